format: 1
description: A young bearing begins to fail, and its vibration has it replaced in time.
# With `--model atv` the robot goes by age alone, and breaks down.
model: atv-signals
tree: general
wear_acceleration: 6000
start:
  age_h: {bearing_left: 1220, bearing_right: 1220, gear_left: 1220, gear_right: 1220}
true_parts:
  bearing_left: {life_h: 1500, onset: 0.85}
times: {maintenance_s: 20, repair_s: 160}
orders:
  - {id: A, stops: [dispatch, inspection], payload_kg: 140}
  - {id: B, stops: [intake, packing], payload_kg: 140}
  - {id: C, stops: [packing, paint], payload_kg: 140}
  - {id: D, stops: [paint, store], payload_kg: 140}
  - {id: E, stops: [store, foundry], payload_kg: 140}
  - {id: F, stops: [foundry, assembly], payload_kg: 140}
  - {id: G, stops: [assembly, paint], payload_kg: 140}
  - {id: H, stops: [paint, store], payload_kg: 140}
  - {id: I, stops: [store, inspection], payload_kg: 140}
  - {id: J, stops: [inspection, packing], payload_kg: 140}
expect: {delivered: 10, breakdowns: 0}
