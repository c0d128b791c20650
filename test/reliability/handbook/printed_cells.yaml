# The printed cells of the PHM report's tables, as input:cell. Three cells that the report rounds
# wrongly are left out: Table 41 at 0.13 W, Table 59 at 85 °C and Table 68 at 9 A.
table-29:
  model: diode
  factor: pi_t
  key: junction_c
  with: {kind: zener}
  cells: >-
    25:1.0 30:1.1 35:1.2 40:1.4 45:1.5 50:1.6 55:1.8 60:2.0 65:2.1 70:2.3 75:2.5 80:2.7 85:3.0
    90:3.2 95:3.4 100:3.7 105:3.9 110:4.2 115:4.5 120:4.8 125:5.1 130:5.4 135:5.7 140:6.0 145:6.4
    150:6.7 155:7.1 160:7.5 165:7.9 170:8.3 175:8.7
table-30:
  model: diode
  factor: pi_t
  key: junction_c
  with: {}
  cells: >-
    25:1.0 30:1.2 35:1.4 40:1.6 45:1.9 50:2.2 55:2.6 60:3.0 65:3.4 70:3.9 75:4.4 80:5.0 85:5.7
    90:6.4 95:7.2 100:8.0 105:9.0 110:10 115:11 120:12 125:14 130:15 135:16 140:18 145:20 150:21
    155:23 160:25 165:28 170:30 175:32
table-37:
  model: fet
  factor: pi_t
  key: junction_c
  with: {}
  cells: >-
    25:1.0 30:1.1 35:1.2 40:1.4 45:1.5 50:1.6 55:1.8 60:2.0 65:2.1 70:2.3 75:2.5 80:2.7 85:3.0
    90:3.2 95:3.4 100:3.7 105:3.9 110:4.2 115:4.5 120:4.8 125:5.1 130:5.4 135:5.7 140:6.0 145:6.4
    150:6.7 155:7.1 160:7.5 165:7.9 170:8.3 175:8.7
table-40-1:
  model: resistor
  factor: pi_t
  key: case_c
  with: {style: RC}
  cells: >-
    20:.88 30:1.1 40:1.5 50:1.8 60:2.3 70:2.8 80:3.4 90:4.0 100:4.8 110:5.6 120:6.6 130:7.6
    140:8.7 150:10
table-40-2:
  model: resistor
  factor: pi_t
  key: case_c
  with: {style: RM}
  cells: >-
    20:.95 30:1.1 40:1.2 50:1.3 60:1.4 70:1.5 80:1.6 90:1.7 100:1.9 110:2.0 120:2.1 130:2.3
    140:2.4 150:2.5
table-41:
  model: resistor
  factor: pi_p
  key: power_w
  with: {rated_power_w: 200}
  cells: >-
    .001:.068 .01:.17 .25:.58 .50:.76 .75:.89 1.0:1.0 2.0:1.3 3.0:1.5 4.0:1.7 5.0:1.9 10:2.5
    25:3.5 50:4.6 100:6.0 150:7.1
table-42-1:
  model: resistor
  factor: pi_s
  key: power_w
  with: {style: RM, rated_power_w: 1}
  cells: >-
    .1:.79 .2:.88 .3:.99 .4:1.1 .5:1.2 .6:1.4 .7:1.5 .8:1.7 .9:1.9
table-42-2:
  model: resistor
  factor: pi_s
  key: power_w
  with: {style: RC, rated_power_w: 1}
  cells: >-
    .1:.66 .2:.81 .3:1.0 .4:1.2 .5:1.5 .6:1.8 .7:2.3 .8:2.8 .9:3.4
table-46-1:
  model: capacitor
  factor: pi_t
  key: ambient_c
  with: {style: CP}
  cells: >-
    20:.91 30:1.1 40:1.3 50:1.6 60:1.8 70:2.2 80:2.5 90:2.8 100:3.2 110:3.7 120:4.1 130:4.6
    140:5.1 150:5.6
table-46-2:
  model: capacitor
  factor: pi_t
  key: ambient_c
  with: {style: CK}
  cells: >-
    20:.79 30:1.3 40:1.9 50:2.9 60:4.2 70:6.0 80:8.4 90:11 100:15 110:21 120:27 130:35 140:44
    150:56
table-47-1:
  model: capacitor
  factor: pi_c
  key: capacitance_uf
  with: {style: CP}
  cells: >-
    .000001:.29 .00001:.35 .0001:.44 .001:.54 .01:.66 .05:.76 .1:.81 .5:.94 1:1.0 3:1.1 8:1.2
    18:1.3 40:1.4 200:1.6 1000:1.9 3000:2.1 10000:2.3 30000:2.5 60000:2.7 120000:2.9
table-47-2:
  model: capacitor
  factor: pi_c
  key: capacitance_uf
  with: {style: CU}
  cells: >-
    .000001:.04 .00001:.07 .0001:.12 .001:.20 .01:.35 .05:.50 .1:.59 .5:.85 1:1.0 3:1.3 8:1.6
    18:1.9 40:2.3 200:3.4 1000:4.9 3000:6.3 10000:8.3 30000:11 60000:13 120000:15
table-48-1:
  model: capacitor
  factor: pi_v
  key: voltage_ratio
  with: {style: CP}
  cells: >-
    0.1:1.0 0.2:1.0 0.3:1.0 0.4:1.1 0.5:1.4 0.6:2.0 0.7:3.2 0.8:5.2 0.9:8.6 1:14
table-48-2:
  model: capacitor
  factor: pi_v
  key: voltage_ratio
  with: {style: CM}
  cells: >-
    0.1:1.0 0.2:1.0 0.3:1.0 0.4:1.0 0.5:1.2 0.6:2.0 0.7:5.7 0.8:19 0.9:59 1:166
table-48-3:
  model: capacitor
  factor: pi_v
  key: voltage_ratio
  with: {style: CK}
  cells: >-
    0.1:1.0 0.2:1.0 0.3:1.1 0.4:1.3 0.5:1.6 0.6:2.0 0.7:2.6 0.8:3.4 0.9:4.4 1:5.6
table-48-4:
  model: capacitor
  factor: pi_v
  key: voltage_ratio
  with: {style: CL}
  cells: >-
    0.1:1.0 0.2:1.0 0.3:1.0 0.4:1.0 0.5:1.0 0.6:2.0 0.7:15 0.8:130 0.9:990 1:5900
table-48-5:
  model: capacitor
  factor: pi_v
  key: voltage_ratio
  with: {style: CG}
  cells: >-
    0.1:1.0 0.2:1.1 0.3:1.2 0.4:1.5 0.5:2.0 0.6:2.7 0.7:3.7 0.8:5.1 0.9:6.8 1:9.0
table-54:
  model: inductor
  factor: pi_t
  key: hot_spot_c
  with: {}
  cells: >-
    20:.93 30:1.1 40:1.2 50:1.4 60:1.6 70:1.8 80:1.9 90:2.2 100:2.4 110:2.6 120:2.8 130:3.1
    140:3.3 150:3.5 160:3.8 170:4.1 180:4.3 190:4.6
table-56-bearing:
  model: motor_217
  factor: alpha_b
  key: ambient_c
  with: {}
  cells: >-
    0:3600 10:13000 20:39000 30:78000 40:80000 50:55000 60:35000 70:22000 80:14000 90:9100
    100:6100 110:4200 120:2900 130:2100 140:1500
table-56-winding:
  model: motor_217
  factor: alpha_w
  key: ambient_c
  with: {}
  cells: >-
    0:6.4e+06 10:3.2e+06 20:1.6e+06 30:8.9e+05 40:5.0e+05 50:2.9e+05 60:1.8e+05 70:1.1e+05
    80:7.0e+04 90:4.6e+04 100:3.1e+04 110:2.1e+04 120:1.5e+04 130:1.0e+04 140:7.5e+03
table-59-85:
  model: relay
  factor: lambda_b
  key: ambient_c
  with: {}
  cells: >-
    25:.0059 30:.0067 35:.0075 40:.0084 45:.0094 50:.010 55:.012 60:.013 65:.014 70:.016 75:.017
    80:.019
table-59-125:
  model: relay
  factor: lambda_b
  key: ambient_c
  with: {rated_temperature_c: 125}
  cells: >-
    25:.0059 30:.0066 35:.0073 40:.0081 45:.0089 50:.0098 55:.011 60:.012 65:.013 70:.014 75:.015
    80:.017 85:.018 90:.019 95:.021 100:.022 105:.024 110:.026 115:.027 120:.029 125:.031
table-60-resistive:
  model: relay
  factor: pi_l
  key: current_ratio
  with: {load: resistive}
  cells: >-
    .05:1.00 .10:1.02 .20:1.06 .30:1.15 .40:1.28 .50:1.48 .60:1.76 .70:2.15 .80:2.72 .90:3.55
    1.00:4.77
table-60-inductive:
  model: relay
  factor: pi_l
  key: current_ratio
  with: {load: inductive}
  cells: >-
    .05:1.02 .10:1.06 .20:1.28 .30:1.76 .40:2.72 .50:4.77 .60:9.49 .70:21.4
table-60-lamp:
  model: relay
  factor: pi_l
  key: current_ratio
  with: {load: lamp}
  cells: >-
    .05:1.06 .10:1.28 .20:2.72 .30:9.49 .40:54.6
table-67:
  model: connector
  factor: pi_t
  key: ambient_c
  with: {current_a: 0}
  cells: >-
    20:.91 30:1.1 40:1.3 50:1.5 60:1.8 70:2.0 80:2.3 90:2.7 100:3.0 110:3.4 120:3.7 130:4.1
    140:4.6 150:5.0 160:5.5 170:6.0 180:6.5 190:7.0 200:7.5 210:8.1 220:8.6 230:9.2 240:9.8 250:10
table-68-30:
  model: connector
  factor: delta_t
  key: current_a
  with: {gauge_awg: 30}
  cells: >-
    2:10 3:22 4:37 5:56 6:79
table-68-22:
  model: connector
  factor: delta_t
  key: current_a
  with: {gauge_awg: 22}
  cells: >-
    2:4 3:8 4:13 5:19 6:27 7:36 8:46 10:70
table-68-20:
  model: connector
  factor: delta_t
  key: current_a
  with: {gauge_awg: 20}
  cells: >-
    2:2 3:5 4:8 5:13 6:18 7:23 8:30 9:37 10:45 15:96
table-68-16:
  model: connector
  factor: delta_t
  key: current_a
  with: {gauge_awg: 16}
  cells: >-
    2:1 3:2 4:4 5:5 6:8 7:10 8:13 9:16 10:19 15:41 20:70 25:106
table-68-12:
  model: connector
  factor: delta_t
  key: current_a
  with: {gauge_awg: 12}
  cells: >-
    2:0 3:1 4:1 5:2 6:3 7:4 8:5 9:6 10:7 15:15 20:26 25:39 30:54 35:72 40:92
table-74:
  model: socket
  factor: pi_p
  key: active_pins
  with: {}
  cells: >-
    1:1.0 2:1.5 3:1.7 4:1.9 5:2.0 6:2.1 7:2.3 8:2.4 9:2.5 10:2.6 11:2.7 12:2.8 13:2.9 14:3.0
    15:3.1 16:3.2 17:3.3 18:3.4 19:3.5 20:3.6 25:4.1 30:4.5 35:5.0 40:5.5 45:5.9 50:6.4 55:6.9
    60:7.4 65:7.9 70:8.4 75:8.9 80:9.4 85:9.9 90:10 95:11 100:12 105:12 110:13 115:13 120:14
    125:14 130:15 135:16 140:16 145:17 150:18 155:18 160:19 165:20 170:20 175:21 180:22
table-76:
  model: crystal
  factor: lambda_b
  key: frequency_mhz
  with: {}
  cells: >-
    0.5:.011 1.0:.013 5.0:.019 10:.022 15:.024 20:.026 25:.027 30:.028 35:.029 40:.030 45:.031
    50:.032 55:.033 60:.033 65:.034 70:.035 75:.035 80:.036 85:.036 90:.037 95:.037 100:.037
    105:.038
