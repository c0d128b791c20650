format: 1
description: A worn ATV is asked to carry nearly its limit.
start:
  age_h: {bearing_left: 2700, bearing_right: 2700, gear_left: 2700, gear_right: 2700}
orders:
  - {id: A, stops: [packing, foundry], payload_kg: 280}
expect: {delivered: [A], decisions: [reduce_load], breakdowns: 0}
