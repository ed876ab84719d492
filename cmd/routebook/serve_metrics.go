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
		Watcher:   s.watcher,
		Version:   version(),
	})
	s.router.Get("/metrics", s.forOperators(scrape.ServeHTTP))
	s.router.Get("/v1/names", s.forOperators(s.whois.ServeNames))
	return nil
}

// forOperators admits only local clients, and those in metrics.allow.
func (s *server) forOperators(serve http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		client := s.gate.Sender(r)
		holdsClient := func(network netip.Prefix) bool { return network.Contains(client.Addr) }
		if !client.Local && !slices.ContainsFunc(s.cfg.Metrics.Allow, holdsClient) {
			http.Error(w, "this is for local clients, and those in metrics.allow", http.StatusForbidden)
			return
		}
		serve(w, r)
	}
}
