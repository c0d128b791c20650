format: 1
description: A motor overheats on the way to the aisle of an open furnace.
site: open_furnace
start:
  age_h: {bearing_left: 1550, bearing_right: 1550, gear_left: 1550, gear_right: 1550}
orders:
  - {id: A, stops: [packing, foundry], payload_kg: 300}
events:
  - {order: A, after_m: 6, offset: {motor_temperature: 20}, note: A motor overheats by 20 K.}
expect: {delivered: [A], decisions: [accept, replan], never_enters: [furnace aisle], breakdowns: 0}
