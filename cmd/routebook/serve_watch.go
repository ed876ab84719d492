package main

import (
	"context"

	"routebook/registry/watch"
)

// wireWatches returns the watcher, for the metrics to describe.
func (s *server) wireWatches() (*watch.Watcher, error) {
	watcher, err := watch.New(context.Background(), s.reg, s.cfg.Watches)
	if err != nil {
		return nil, err
	}
	s.parts = append(s.parts, watcher.Run)
	return watcher, nil
}
