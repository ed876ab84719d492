// Package metrics describes a running registry to Prometheus. Submissions are
// counted as they end, and everything else is read when it is asked for. No label
// takes its value from a user.
package metrics

import (
	"errors"
	"log/slog"
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"routebook/registry"
	"routebook/registry/nrtm"
	"routebook/registry/watch"
	"routebook/registry/whois"
)

// Parts are what the metrics describe.
type Parts struct {
	Registry  *registry.Registry
	Publisher *nrtm.Publisher
	Whois     *whois.Server
	Version   string
	// Watcher may be nil.
	Watcher *watch.Watcher
}

// Handler starts to count the registry's submissions, and returns what answers a scrape.
func Handler(p Parts) http.Handler {
	s := newSubmissions()
	p.Registry.Observe(s.observe)
	all := prometheus.NewRegistry()
	all.MustRegister(s.count, s.seconds, s.objects, state{p})
	all.MustRegister(collectors.NewGoCollector())
	all.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(all, promhttp.HandlerOpts{
		ErrorLog:            slog.NewLogLogger(p.Registry.Log().Handler(), slog.LevelError),
		MaxRequestsInFlight: 4,
	})
}

// submissions holds the metrics that are updated as each submission ends.
type submissions struct {
	count, objects *prometheus.CounterVec
	seconds        *prometheus.HistogramVec
}

func newSubmissions() submissions {
	s := submissions{
		count: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "routebook_submissions_total",
			Help: "Submissions that have ended.",
		}, []string{"channel", "outcome"}),
		objects: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "routebook_submitted_objects_total",
			Help: "Objects in submissions other than dry runs.",
		}, []string{"action", "status"}),
		seconds: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "routebook_submission_duration_seconds",
			Help:    "Time from the start of processing to the commit.",
			Buckets: prometheus.ExponentialBuckets(0.0005, 2, 16),
		}, []string{"channel"}),
	}
	// A series that starts at zero lets an alert see its first event.
	for _, channel := range []registry.Channel{registry.ByHTTP, registry.ByMail} {
		for _, outcome := range []string{"success", "pending", "failed", "limited", "error"} {
			s.count.WithLabelValues(string(channel), outcome)
		}
	}
	return s
}

func (s submissions) observe(o registry.Observation) {
	s.count.WithLabelValues(string(o.Channel), outcome(o)).Inc()
	if o.Report == nil {
		return
	}
	s.seconds.WithLabelValues(string(o.Channel)).Observe(o.Took.Seconds())
	if o.Report.Keywords.Has(registry.DryRun) {
		return
	}
	for _, r := range o.Report.Results {
		action := r.Action
		if action == "" {
			action = registry.NoOperation
		}
		s.objects.WithLabelValues(string(action), string(r.Status)).Inc()
	}
}

// outcome returns the label for how a submission ended.
func outcome(o registry.Observation) string {
	switch {
	case o.Report != nil:
		return strings.ToLower(string(o.Report.Outcome))
	case errors.As(o.Err, new(*registry.LimitedError)):
		return "limited"
	default:
		return "error"
	}
}
