format: 1
description: A motor overheats on the way to the furnace aisle.
start:
  age_h: {bearing_left: 1250, bearing_right: 1250, gear_left: 1250, gear_right: 1250}
orders:
  - {id: A, stops: [packing, foundry], payload_kg: 225}
events:
  - {order: A, after_m: 6, offset: {motor_temperature: 25}, note: A motor overheats by 25 K.}
