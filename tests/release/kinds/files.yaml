instances: [{files: "cnf/*/*.cnf", by_folder: true}]
algorithms: [cdcl, backtracking, {name: probsat, params: {max_steps: 100}}]
limits: {seconds: 60}
