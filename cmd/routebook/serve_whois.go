package main

import (
	"context"

	"routebook/registry/whois"
)

type whoisConfig struct {
	listen string
	limits whois.Config
}

func readWhois(t *table) whoisConfig {
	return whoisConfig{
		listen: t.hostPort("listen", "127.0.0.1:4343"),
		limits: whois.Config{
			Allow:          t.networks("allow"),
			MaxConnections: t.number("max_connections"),
			MaxPerClient:   t.number("max_per_client"),
			IdleTimeout:    t.duration("idle_timeout", 0),
			WriteTimeout:   t.duration("write_timeout", 0),
			MemoryBytes:    int64(t.number("memory_mib")) << 20,
			SpoolBytes:     int64(t.number("spool_mib")) << 20,
		},
	}
}

func (s *server) wireWhois() error {
	cfg := s.cfg.whois.limits
	// The system's temporary directory is often memory.
	cfg.Version, cfg.SpoolDir = version(), s.cfg.registry.Dir
	s.whois = whois.New(s.reg, s.publisher, cfg)
	s.whois.Mount(s.router, s.gate)
	if s.cfg.whois.listen == "" {
		return nil
	}
	l, err := s.bind("whois", "tcp", s.cfg.whois.listen)
	if err != nil {
		return err
	}
	s.parts = append(s.parts, func(ctx context.Context) error { return s.whois.Serve(ctx, l) })
	return nil
}
