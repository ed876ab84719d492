package main

import (
	"context"

	"routebook/registry/whois"
)

func (s *server) wireWhois() error {
	cfg := s.cfg.Whois.Limits
	cfg.Version = version()
	cfg.SpoolDir = s.cfg.Registry.Dir // not the system's temporary directory, which is often held in memory
	s.whois = whois.New(s.reg, s.publisher, cfg)
	s.whois.Mount(s.router, s.gate)
	if s.cfg.Whois.Listen == "" {
		s.mountStatus("")
		return nil
	}
	l, err := s.bind("whois", "tcp", s.cfg.Whois.Listen)
	if err != nil {
		return err
	}
	s.mountStatus(l.Addr().String())
	s.parts = append(s.parts, func(ctx context.Context) error { return s.whois.Serve(ctx, l) })
	return nil
}
