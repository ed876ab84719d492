package main

import (
	"net/http"
	"net/netip"
	"slices"

	"routebook/registry/metrics"
)

func (s *server) wireMetrics() error {
	scrape := metrics.Handler(metrics.Parts{
		Registry:  s.reg,
		Publisher: s.publisher,
		Whois:     s.whois,
		Version:   version(),
	})
	s.router.Get("/metrics", func(w http.ResponseWriter, r *http.Request) {
		client := s.gate.Sender(r)
		holdsClient := func(network netip.Prefix) bool { return network.Contains(client.Addr) }
		if !client.Local && !slices.ContainsFunc(s.cfg.Metrics.Allow, holdsClient) {
			http.Error(w, "the metrics are for local clients, and those in metrics.allow", http.StatusForbidden)
			return
		}
		scrape.ServeHTTP(w, r)
	})
	return nil
}
