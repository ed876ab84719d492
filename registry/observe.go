package registry

import "time"

// Observation tells of one call of Submit that has ended.
type Observation struct {
	Channel Channel
	// Report is nil if Submit returned Err.
	Report *Report
	Err    error
	Took   time.Duration
}

// Observe has f told of every later submission, on the submitter's goroutine. It replaces an earlier f.
func (r *Registry) Observe(f func(Observation)) { r.observer.Store(&f) }

func (r *Registry) observe(o Observation) {
	if report := o.Report; report != nil {
		r.settings.Log.Info("submission", "id", report.ID, "channel", o.Channel, "from", report.from.String(),
			"outcome", report.Outcome, "objects", len(report.Results))
	}
	if f := r.observer.Load(); f != nil {
		(*f)(o)
	}
}
