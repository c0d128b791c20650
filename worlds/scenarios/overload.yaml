format: 1
description: A worn ATV is asked to carry nearly its limit.
start:
  age_h: {bearing_left: 3500, bearing_right: 3500, gear_left: 3500, gear_right: 3500}
orders:
  - {id: A, stops: [packing, foundry], payload_kg: 280}
