package metrics

import "routebook/registry/watch"

// collectWatch labels the metrics with the watch's name in the config, so a whole source has one series.
func collectWatch(all writer, status watch.Status) {
	w := all.with("set", status.Target.String())
	w.counter("watch_alerts_total", "Sharp moves of the watched sets.", float64(status.Alerts))
	w.age("watch_age_seconds", "Time since the watch was last checked.", status.Checked)
	if status.Size != nil {
		w.gauge("watch_members", "The ASes or ranges of a watched set.", int64(status.Size.Members))
		w.gauge("watch_prefixes", "The prefixes of a watched as-set.", int64(status.Size.Prefixes))
	}
}
