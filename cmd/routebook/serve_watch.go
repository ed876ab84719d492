package main

import (
	"context"

	"routebook/registry/watch"
)

func (s *server) wireWatches() (err error) {
	s.watcher, err = watch.New(context.Background(), s.reg, s.cfg.Watches)
	if err != nil {
		return err
	}
	s.parts = append(s.parts, s.watcher.Run)
	return nil
}
