format: 1
description: A worn-out ATV's drive starts to run warm on the way, and no crew is on duty.
wear_acceleration: 100
crew_attends: false
start:
  age_h: {bearing_left: 3100, bearing_right: 3100, gear_left: 3000, gear_right: 3000}
orders:
  - {id: A, stops: [packing, foundry], payload_kg: 120}
events:
  - {order: A, after_m: 8, offset: {motor_temperature: 6}, note: The drive runs 6 K warm.}
expect: {delivered: 0, decisions: [accept, return_to_base], breakdowns: 0}
