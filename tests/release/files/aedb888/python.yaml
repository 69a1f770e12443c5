# Each public name, with its parameters (=... has a default) and its documented members.
js.Analysis:
  attributes: signal cumulants corrected fit verdict rates_in_time spectrum shots warnings summary
js.Correction:
  attributes: cumulants current fano occupation method assumes bin left_out fluctuation
js.Cumulants:
  attributes: times ordinary factorial ordinary_err factorial_err order
  methods:
    of: (kind)
    to_csv: (path)
    to_frame: ()
js.DecodedPath:
  attributes: outcomes lengths states probabilities
js.Durations:
  attributes: times shortest longest number density errors
js.Estimate:
  attributes: value error status below above
js.Fit:
  attributes: rates system sensor bin log_likelihood bic
  methods:
    model: (count=...)
js.FitResult:
  attributes: rates describes_data preferred fit shots warnings summary
js.InputError: {}
js.Measurement:
  attributes: outcomes lengths dt samples sensor digitizer mixture
js.Model:
  call: (system, *, count=..., detector=...)
  methods:
    corrected_cumulants: (times, order=..., *, remove=...)
    cumulant_rates: (order=...)
    cumulants: (times, order=..., *, duration=...)
    distribution: (t, *, duration=...)
    dwell_times: (outcome, times)
    from_file: (path)
    generalised_cumulants: (times, z, order=...)
    waiting_times: (times)
    with_detector: (detector)
js.OneLevelError:
  attributes: record
js.Plan:
  attributes: target best options obstacle
js.Sweep:
  attributes: axis points law warnings summary
js.System:
  attributes: names outcomes occupation
  methods:
    from_liouvillian: (states, liouvillian)
    from_operators: (states, hamiltonian, jumps)
    from_rates: (states, rates, *, energies=..., couplings=...)
js.Verdict:
  attributes: name reason significance
js.analyze:
  call: (record, *, kind=..., resolution=..., sample_interval=..., channel=..., start=..., stop=...,
    shots=..., period=..., bin=..., thresholds=..., levels=..., invert=..., baseline=..., hum=..., digitizer=...,
    keep_gaps=..., delete=..., seed=..., count=..., times=..., order=..., windows=..., correct=...,
    z=...)
js.compare_models:
  call: (fit, others=...)
js.correct:
  call: (record, times=..., order=..., *, count=..., windows=..., remove=...)
js.decode:
  call: (fit)
js.delete:
  call: (photons, fraction, *, seed=...)
js.detectors.Analog:
  call: (dt, levels, noise, thresholds=..., *, lowpass=..., flicker=..., hum=..., drift=...)
js.detectors.FirstOrder:
  call: (dt, false_rates=...)
js.detectors.Ideal:
  call: ()
js.detectors.Integrating:
  call: (dt, photon_rates, thresholds=...)
js.detectors.Noise:
  call: (false_rates)
js.detectors.Sampling:
  call: (dt, confusion=...)
js.digitize:
  call: (record, *, bin=..., levels=..., thresholds=..., invert=..., baseline=..., hum=..., keep_gaps=...,
    times=...)
js.draw_record:
  call: (model, duration, *, seed=...)
js.fit:
  call: (record, *, kind=..., resolution=..., sample_interval=..., channel=..., start=..., stop=...,
    shots=..., period=..., bin=..., thresholds=..., levels=..., invert=..., baseline=..., hum=..., digitizer=...,
    keep_gaps=..., delete=..., seed=..., model=..., fixed=..., tied=..., compare=..., method=...)
js.fit_rates:
  call: (record, model=..., *, fixed=..., tied=..., bin=...)
js.measure_cumulants:
  call: (signal, times, order=..., *, count=..., windows=...)
js.measure_distribution:
  call: (signal, t, *, count=..., windows=...)
js.measure_dwell_times:
  call: (signal, outcome)
js.measure_generalised:
  call: (signal, times, z, order=..., *, count=..., windows=...)
js.measure_waiting_times:
  call: (signal, *, count=...)
js.optics.two_state_dot:
  call: (rate_in, rate_out)
js.optics.photon_distribution:
  call: (system, detector)
js.optics.photon_parts:
  call: (rate_in, rate_out, emission, dt)
js.optics.Exciton:
  call: (rabi, decay, dephasing=..., efficiency=...)
  attributes: photon_rate blocking
  methods:
    dot: (*, into_up, into_down, from_up, from_down, spin_flip)
    emitter: ()
    photon_cumulants: (times, order=..., dot=...)
js.plan_cumulant:
  call: (model, order, t, precision, *, ordinary=..., corrected=...)
js.plan_rate:
  call: (model, transition, precision, *, fixed=...)
js.plan_violation:
  call: (model, significance)
js.plot.cumulants:
  call: (measured, expected=..., error_free=..., *, corrected=..., figure=...)
js.plot.distribution:
  call: (measured, expected=..., *, figure=...)
js.plot.dwell_times:
  call: (digitised, model=..., *, figure=...)
js.plot.histogram:
  call: (digitised, *, figure=...)
js.plot.signal:
  call: (digitised, *, figure=...)
js.read:
  call: (source, *, kind=..., resolution=..., sample_interval=..., channel=..., start=..., stop=...)
js.readout.ambiguous_distribution:
  call: (mean)
js.readout.photon_thresholds:
  call: (means)
js.readout.photon_confusion:
  call: (means, thresholds)
js.readout.gaussian_confusion:
  call: (levels, noise, thresholds)
js.rebin:
  call: (record, dt)
js.statistical.errors_from_distribution:
  call: (distribution, t, duration, order=...)
js.statistical.long_time_errors:
  call: (variance_rate, t, duration, order=...)
js.statistical.resolvable_times:
  call: (rates, duration)
js.sweep:
  call: (record, *, kind=..., resolution=..., sample_interval=..., channel=..., start=..., stop=...,
    shots=..., period=..., bin=..., thresholds=..., levels=..., invert=..., baseline=..., hum=..., digitizer=...,
    keep_gaps=..., delete=..., seed=..., count=..., times=..., order=..., windows=..., correct=...,
    axis=..., values=..., law=..., degeneracy=..., lever_arm=...)
js.systematic.systematic_distribution:
  call: (model, t, up_to=...)
js.systematic.relative_errors:
  call: (model, times, order=...)
js.systematic.error_rates:
  call: (model)
js.systematic.short_time_correction:
  call: (model, z, t)
js.write:
  call: (record, path)
js.write_report:
  call: (result, out, *, title=..., figures=..., report=..., force=...)
jumpstats.infer.correction.uncertain.Quantity:
  attributes: value error reason
jumpstats.measure.statistics.MeasuredCumulants:
  attributes: windows blocks biased
  methods:
    covariance: (kind=...)
    of: (kind)
    to_csv: (path)
    to_frame: ()
jumpstats.cumulants.GeneralisedCumulants:
  attributes: z times values errors
jumpstats.cumulants.Distribution:
  attributes: n p errors
jumpstats.infer.rates_in_time.RatesInTime:
  attributes: edges rates
jumpstats.infer.spectrum.Spectrum:
  attributes: frequencies power errors expected
jumpstats.infer.shots.Shots:
  attributes: number start stationary times shares errors expected
jumpstats.infer.sweep.points.SweepPoint:
  attributes: value trace events rates occupation current fano cumulants statistics verdict warnings
jumpstats.infer.sweep.law_fit.LawFit:
  attributes: name parameters p_value describes_data
jumpstats.infer.planning.targets.Option:
  attributes: model duration bin thresholds systematic statistical
jumpstats.records.describe:
  call: (source, **options)
jumpstats.infer.trial.draw:
  call: (kind, seed)
jumpstats.infer.trial.run_trial:
  call: (kind, seeds)
jumpstats.infer.trial.summarise:
  call: (rows)
