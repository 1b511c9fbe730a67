# The example of G. Noubir and B. Y. Choueiry, "Algebraic Techniques for the Optimization of Control
# Flow Checking" (1996), with the edges that its equations imply. It has no inputs: only the graph.
reset: 1
transitions:
  - { from: 1, to: [2, 8] }
  - { from: 2, to: 3 }
  - { from: 3, to: [4, 7] }
  - { from: 4, to: [5, 9] }
  - { from: 5, to: 6 }
  - { from: 6, to: 7 }
  - { from: 7, to: 1 }
  - { from: 8, to: [2, 10] }
  - { from: 9, to: 10 }
  - { from: 10, to: 7 }
