seed: 2
instances:
  - {family: weighted-random, count: 2, params: {variables: 8, clauses: 40, k: [2, 3]}}
algorithms:
  - johnson
  - lp-rounding
  - johnson-lp
  - yannakakis
  - sdp
  - yannakakis-sdp
  - karloff-zwick
  - {name: tabu, params: {max_steps: 300}}
  - exact
