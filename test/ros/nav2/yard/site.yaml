# The short way from the base to the far end is south of the block, and the long way is north.
format: 1
floor:
  bounds: [0, 0, 14, 8]
  resolution_m: 0.1
  fixtures:
    - {name: block, kind: machine, box: [5, 3, 9, 5]}
base: [1, 1.5]
zones:
  - name: south aisle
    polygon: [[5, 0], [9, 0], [9, 3], [5, 3]]
    set: {temperature: 25} # south
  - name: north aisle
    polygon: [[5, 5], [9, 5], [9, 8], [5, 8]]
    set: {temperature: 25} # north
