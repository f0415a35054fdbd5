instances: [{files: "cnf/*/*.cnf"}]
algorithms: [cdcl]
limits: {seconds: 60}
beside: ../format-3/imported
budget: 50%
