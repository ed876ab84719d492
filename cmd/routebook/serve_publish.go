package main

import (
	"context"

	"routebook/registry/nrtm"
)

func (s *server) wirePublish() error {
	s.publisher = nrtm.NewPublisher(s.reg, s.cfg.Publish.Config)
	if err := s.publisher.Recover(context.Background()); err != nil {
		return err
	}
	s.publisher.Mount(s.router, s.gate)
	s.parts = append(s.parts, s.publisher.Run)
	if s.cfg.Publish.RIPEListen == "" {
		return nil
	}
	l, err := s.listen("nrtm", "tcp", s.cfg.Publish.RIPEListen)
	if err != nil {
		return err
	}
	s.parts = append(s.parts, func(ctx context.Context) error { return s.publisher.ServeRIPE(ctx, l, version()) })
	return nil
}
