format: 1
description: A motor overheats on the way to the furnace aisle.
start:
  age_h: {bearing_left: 1700, bearing_right: 1700, gear_left: 1700, gear_right: 1700}
orders:
  - {id: A, stops: [packing, foundry], payload_kg: 235}
events:
  - {order: A, after_m: 6, offset: {motor_temperature: 28}, note: A motor overheats by 28 K.}
