package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/go-chi/chi/v5"
	"golang.org/x/sync/errgroup"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/registry/gate"
	"routebook/registry/nrtm"
	"routebook/registry/watch"
	"routebook/registry/whois"
)

const (
	// drainTime is how long requests in progress get after SIGTERM.
	drainTime = 20 * time.Second
	// maxConnections holds for each listener. Further clients wait in the kernel's queue.
	maxConnections = 1024
)

type serveCommand struct {
	dirFlag
}

func (serveCommand) Help() string {
	return example("Runs every listener, mirror and queue that the config names. "+
		"SIGTERM finishes what is in progress and stops. SIGHUP reads the ROAs and the SLURM file again.",
		"routebook serve --dir /var/lib/routebook")
}

// server holds the parts that serve runs. Every listener is bound before any part runs, so an
// answer from /healthz means that all are ready.
type server struct {
	cfg    *configfile.Config
	reg    *registry.Registry
	router chi.Router
	gate   *gate.Gate

	publisher *nrtm.Publisher
	whois     *whois.Server
	watcher   *watch.Watcher

	listeners []net.Listener
	// parts run until their context ends, and then finish their work. An error from one stops them all.
	parts []func(context.Context) error
}

func (c serveCommand) Run(e *env) error {
	hangups := catchHangups() // first, since opening a large registry takes a while
	return c.with(e, registry.Serving, func(cfg *configfile.Config, reg *registry.Registry) error {
		s := newServer(cfg, reg)
		defer s.closeListeners()
		if err := s.wire(); err != nil {
			return err
		}
		s.parts = append(s.parts, func(ctx context.Context) error { return s.followHangups(ctx, hangups) })
		return s.run(e.ctx)
	})
}

func newServer(cfg *configfile.Config, reg *registry.Registry) *server {
	return &server{
		cfg:    cfg,
		reg:    reg,
		router: chi.NewRouter(),
		gate:   gate.New(reg, cfg.HTTP.Gate),
		parts:  []func(context.Context) error{reg.Run},
	}
}

// wire builds each part, mounts its routes and binds its listeners. Later parts use earlier ones.
func (s *server) wire() error {
	for _, wire := range []func() error{
		s.wirePublish,
		s.wireRPKI,
		s.wireMirrors,
		s.wireWhois,
		s.wireWatches,
		s.wireMetrics,
		s.wireWeb,
		s.wireMail,
		s.wireHTTP,
		s.wireControl,
	} {
		if err := wire(); err != nil {
			return err
		}
	}
	return nil
}

// listen is bind with the usual limit on connections.
func (s *server) listen(name, network, address string) (net.Listener, error) {
	l, err := s.bind(name, network, address)
	if err != nil {
		return nil, err
	}
	return limitListener(l, maxConnections), nil
}

// bind binds an address from the config, and logs it with the port that it got.
func (s *server) bind(name, network, address string) (net.Listener, error) {
	l, err := net.Listen(network, address)
	if err != nil {
		return nil, fmt.Errorf("the %s listener: %w", name, err)
	}
	s.listeners = append(s.listeners, l)
	s.reg.Log().Info("listening", "for", name, "address", l.Addr().String())
	return l, nil
}

func (s *server) closeListeners() {
	for _, l := range s.listeners {
		_ = l.Close() // its part has usually closed it
	}
}

func (s *server) run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, part := range s.parts {
		group.Go(func() error { return part(ctx) })
	}
	s.reg.Log().Info("ready", "version", version(), "dir", s.cfg.Registry.Dir)
	if err := group.Wait(); err != nil && !errors.Is(err, context.Canceled) {
		return err
	}
	s.reg.Log().Info("stopped")
	return nil
}
