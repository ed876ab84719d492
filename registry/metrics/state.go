package metrics

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"routebook/registry"
)

// scrapeTime bounds the wait for the store.
const scrapeTime = 10 * time.Second

// state is a collector that asks the parts for their status at each scrape.
type state struct {
	Parts
}

// Describe announces no metrics. Prometheus then accepts any, which lets the metrics vary with the config.
func (state) Describe(chan<- *prometheus.Desc) {}

// Collect fails the scrape rather than leave something out.
func (s state) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTime)
	defer cancel()
	w := writer{out: out, now: s.Registry.Now()}
	w.with("version", s.Version).gauge("build_info", "The version that is running.", 1)
	w.gauge("whois_connections", "Clients connected to the whois port.", int64(s.Whois.Connections()))
	for _, c := range s.Whois.Counts() {
		labelled := w.with("command", c.Command).with("outcome", c.Outcome)
		labelled.counter("queries_total", "Whois queries, on the port and over HTTP.", float64(c.Queries))
	}
	pruning := s.Whois.Pruning()
	w.counter("pruned_answers_total", "Whois answers from which verification took an AS.", float64(pruning.Answers))
	w.counter("pruned_asns_total", "ASes that verification took out of whois answers.", float64(pruning.ASNs))
	if s.Watcher != nil {
		for _, status := range s.Watcher.Status() {
			collectWatch(w, status)
		}
	}
	if roas := s.Registry.ROAStatus(); roas.Enabled {
		collectROAs(w, roas)
	}
	if err := errors.Join(s.collectQueues(ctx, w), s.collectSources(ctx, w)); err != nil {
		out <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
	}
}

func (s state) collectQueues(ctx context.Context, w writer) error {
	depths, err := s.Registry.MailQueues(ctx)
	const name = "mail_queue_depth"
	const help = "Mails in a queue. Failed ones wait for the operator."
	w.with("queue", "inbox").gauge(name, help, int64(depths.Inbox))
	w.with("queue", "outbox").gauge(name, help, int64(depths.Outbox))
	w.with("queue", "failed").gauge(name, help, int64(depths.Failed))
	return err
}

func (s state) collectSources(ctx context.Context, all writer) error {
	sources, err := s.Registry.Status(ctx)
	if err != nil {
		return err
	}
	for _, source := range sources {
		w := all.with("source", string(source.Source.Name))
		loaded := s.Registry.RequireLoaded(source.Source.Name) == nil
		w.flag("source_loaded", "Whether queries may select the source. A mirror must have loaded once.", loaded)
		w.gauge("serial", "The newest serial of our journal.", source.Serial)
		w.gauge("oldest_serial", "The oldest serial that the journal can give.", source.OldestSerial)
		w.gauge("objects", "Stored objects, hidden ones included.", source.Objects)
		w.gauge("hidden_objects", "Objects that are hidden, for any reason.", source.Hidden)
		if err := s.collectHidden(ctx, w, source.Source); err != nil {
			return err
		}
		if source.Mirror != nil {
			collectMirror(w, source.Mirror)
		}
		published, err := s.Publisher.Status(ctx, source.Source.Name)
		if err != nil {
			return err
		}
		if published.Session != "" {
			w.gauge("nrtm4_version", "The NRTMv4 version that we publish.", published.Version)
			w.gauge("nrtm4_serial", "The newest serial that it covers.", published.Serial)
		}
	}
	return nil
}

func (s state) collectHidden(ctx context.Context, w writer, source registry.Source) error {
	counts, err := s.Registry.CountHidden(ctx, source.Name)
	for _, count := range counts {
		const help = "Objects that are hidden for the reason. One object can have several."
		w.with("reason", count.Reason).gauge("hidden_objects_by_reason", help, count.Objects)
	}
	return err
}

func collectROAs(w writer, roas registry.ROAStatus) {
	w.gauge("roas", "ROAs in use.", int64(roas.Count))
	w.age("roa_age_seconds", "Time since the ROAs were last loaded.", roas.Loaded)
	w.flag("roa_refresh_failing", "Whether the last refresh of the ROAs failed.", roas.Error != "")
	// A file without a time is not old, so it must not get an infinite age.
	if !roas.Generated.IsZero() {
		w.age("roa_data_age_seconds", "Time since the validator made the ROAs in use.", roas.Generated)
	}
}

func collectMirror(w writer, m *registry.MirrorStatus) {
	w.age("mirror_lag_seconds", "Time since the mirror last knew itself to be up to date.", m.LastSuccess)
	if !m.NotificationTime.IsZero() {
		w.age("mirror_notification_age_seconds", "Time since the upstream's NRTMv4 notification.", m.NotificationTime)
	}
	position := max(m.Serial, m.Version) // a mirror has only one of the two
	w.gauge("mirror_position", "The upstream's serial, or NRTMv4 version, that the data stands at.", position)
	w.gauge("mirror_failures", "Polls that have failed in a row.", int64(m.Failures))
	w.flag("mirror_reloading", "Whether the whole source is being loaded.", m.Reloading)
	w.flag("mirror_reload_waiting", "Whether a reload waits for the operator.", m.ReloadWaiting)

	w.counter("mirror_skipped_total", "Upstream objects and changes that could not be read.", float64(m.Skipped))
	w.counter("mirror_unmatched_deletions_total", "Upstream deletions of objects that the mirror did not hold.",
		float64(m.UnmatchedDeletions))
	w.counter("mirror_key_collisions_total", "Upstream objects and changes whose key may stand for another here.",
		float64(m.KeyCollisions))
}
