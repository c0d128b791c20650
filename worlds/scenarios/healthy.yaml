format: 1
description: A new ATV takes the shortest way with every order.
end_at_base: true
orders:
  - {id: A, stops: [dispatch, inspection], payload_kg: 60}
  - {id: B, stops: [intake, foundry], payload_kg: 180}
  - {id: C, stops: [store, assembly], payload_kg: 120}
expect: {delivered: 3, never_decides: [replan, reduce_speed, reduce_load, return_to_base]}
