instances: [{files: "wcnf/*.wcnf"}]
algorithms: [exact, johnson, {name: tabu, params: {max_steps: 20}}]
runs: 2
limits: {seconds: 60}
