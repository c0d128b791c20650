format: 1
description: The charge runs low at work, and the ATV charges before it goes on.
start: {at: intake, charge: 0.21}
orders:
  - {id: A, stops: [intake, foundry], payload_kg: 100}
  - {id: B, stops: [foundry, store], payload_kg: 100}
  - {id: C, stops: [store, paint], payload_kg: 100}
  - {id: D, stops: [paint, assembly], payload_kg: 100}
expect: {delivered: 4, decisions: [accept, return_to_base, accept], breakdowns: 0}
