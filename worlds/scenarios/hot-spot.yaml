format: 1
description: The ATV meets a hot spot that the site file lacks, and goes round it on its next trip.
tree: general
start:
  at: foundry
  age_h: {bearing_left: 1500, bearing_right: 1500, gear_left: 1500, gear_right: 1500}
true_zones:
  - {name: cooling castings, polygon: [[13.5, 6], [21, 6], [21, 9.4], [13.5, 9.4]], set: {temperature: 80}}
orders:
  - {id: A, stops: [foundry, paint], payload_kg: 200}
  - {id: B, stops: [paint, foundry], payload_kg: 200}
expect: {delivered: [A, B], decisions: [accept, replan]}
