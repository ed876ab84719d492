package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// catchHangups keeps SIGHUP from ending the process. Signals that arrive while one is being handled count as one.
func catchHangups() <-chan os.Signal {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	return hangups
}

// followHangups calls reload for each SIGHUP, until ctx ends.
func (s *server) followHangups(ctx context.Context, hangups <-chan os.Signal) error {
	for {
		select {
		case <-hangups:
			s.reload(ctx)
		case <-ctx.Done():
			return nil
		}
	}
}

// reload reads the ROAs and the SLURM file again. If that fails, the old ones stay in force.
func (s *server) reload(ctx context.Context) {
	s.reg.Log().Info("got SIGHUP")
	if s.reg.ROAStatus().Enabled {
		_ = s.reg.RefreshROAs(ctx) // it logs a failure, and shows it in the metrics
	}
}
