format: 1
description: An ATV's remaining life runs out on the way, and no crew is on duty.
wear_acceleration: 3000
crew_attends: false
start:
  age_h: {bearing_left: 4100, bearing_right: 4100, gear_left: 3900, gear_right: 3900}
orders:
  - {id: A, stops: [packing, foundry], payload_kg: 130}
