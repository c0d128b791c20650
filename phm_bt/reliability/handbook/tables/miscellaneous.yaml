handbook: NSWC handbook, chapter 23
taken_from: PHM report, section 5.1.11
tables:
  fpmh:
    in_report: the list in that section
    # Failures per million hours.
    rows:
      axle: 0.01
      bolt: 0.12
      bushing: 0.72
      cam: 6.1
      threaded_fitting: 1.3
      quick_disconnect_fitting: 2.4
      flywheel: 0.2
      key: 0.35
      pin: 0.35
      rivet: 0.08
      setscrew: 0.35
  fpmc:
    in_report: the list in that section
    # Failures per million cycles, revolutions or operations.
    rows: {hinge: 0.5, pillow_block: 5.0, wire_rope: 17.5}
