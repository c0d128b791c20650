format: 1
description: An ATV's remaining life runs out on the way, and no crew is on duty.
wear_acceleration: 15000
crew_attends: false
start:
  age_h: {bearing_left: 3220, bearing_right: 3220, gear_left: 3080, gear_right: 3080}
orders:
  - {id: A, stops: [packing, foundry], payload_kg: 120}
