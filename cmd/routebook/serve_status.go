package main

import (
	"routebook/registry/whois"
	"routebook/schema/value"
)

// mountStatus adds IRRd's status page. whoisAddress is empty if the whois port is off.
func (s *server) mountStatus(whoisAddress string) {
	page := whois.StatusPage{Listen: whoisAddress, Upstreams: map[value.Source]whois.Upstream{}}
	for _, m := range s.cfg.Mirrors {
		page.Upstreams[m.Source] = whois.Upstream{NRTM3: m.NRTM3, NRTM4: m.NRTM4}
	}
	status := s.forOperators(s.whois.StatusHandler(page))
	s.router.Get("/v1/status/", status)
	s.router.Get("/v1/status", status)
}
