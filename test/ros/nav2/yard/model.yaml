# A risk of 1e-6 a second for each part when cool. At 110 C it is 420 times that.
format: 1
robot:
  radius_m: 0.6
  max_speed_mps: 1.5
  odometry: {topic: wheel_odom, timeout_s: 30}
inputs:
  temperature: {default: 25}
  motor_temperature:
    default: 25
    sensor: {topic: motor_temperature, type: temperature, unknown: 120, timeout_s: 30}
parts:
  board:
    life: {law: exponential, rate_fpmh: 3600}
    stress: [{law: arrhenius, input: temperature, activation_energy_ev: 0.7, reference: 25}]
  motor:
    life: {law: exponential, rate_fpmh: 3600}
    stress: [{law: arrhenius, input: motor_temperature, activation_energy_ev: 0.7, reference: 25}]
system: {series: [board, motor]}
