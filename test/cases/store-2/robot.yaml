format: 1
inputs:
  temperature: {default: 25, sensor: {topic: heat, type: temperature, unknown: 60}}
signals: {shake: {topic: shake, type: float64}}
parts:
  gear:
    life: {law: weibull, shape: 3, scale_h: 1000}
    condition: {signal: shake, new: 1, failed: 4}
  fan:
    life: {law: weibull, shape: 2, scale_h: 9000}
    age_h: 500
    stress: [{law: ten_degree, input: temperature, reference: 25}]
  seal: {life: {law: weibull, shape: 3, scale_h: 40000}, runs_on: calendar}
  lidar: {life: {law: exponential, mttf_h: 9000}}
