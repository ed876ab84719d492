package metrics

import (
	"maps"
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// writer sends the metrics of one scrape, with some labels.
type writer struct {
	out    chan<- prometheus.Metric
	now    time.Time
	labels prometheus.Labels
}

// with returns a writer that adds one more label.
func (w writer) with(label, value string) writer {
	labels := prometheus.Labels{label: value}
	maps.Copy(labels, w.labels)
	w.labels = labels
	return w
}

func (w writer) put(kind prometheus.ValueType, name, help string, value float64) {
	desc := prometheus.NewDesc("routebook_"+name, help, nil, w.labels)
	w.out <- prometheus.MustNewConstMetric(desc, kind, value)
}

func (w writer) counter(name, help string, value float64) {
	w.put(prometheus.CounterValue, name, help, value)
}

func (w writer) gauge(name, help string, value int64) {
	w.put(prometheus.GaugeValue, name, help, float64(value))
}

func (w writer) flag(name, help string, set bool) {
	var value int64
	if set {
		value = 1
	}
	w.gauge(name, help, value)
}

// age sends the seconds since a time. They are infinite for what has never
// happened, so that an alert on a threshold fires.
func (w writer) age(name, help string, since time.Time) {
	seconds := math.Inf(+1)
	if !since.IsZero() {
		seconds = w.now.Sub(since).Seconds()
	}
	w.put(prometheus.GaugeValue, name, help, seconds)
}
