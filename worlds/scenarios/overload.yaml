format: 1
description: A worn ATV is asked to carry nearly its limit.
start:
  age_h: {bearing_left: 2400, bearing_right: 2400, gear_left: 2400, gear_right: 2400}
orders:
  - {id: A, stops: [packing, foundry], payload_kg: 280}
