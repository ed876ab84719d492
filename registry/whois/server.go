// Package whois answers IRRd's "!" commands and RIPE-style queries, on the whois
// port and at /v1/whois/.
//
// Every answer is made whole, from one snapshot, before its first byte is sent.
// Small ones wait for the client in the connection's buffer, and large ones in
// memory or on disk that all clients share.
package whois

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry"
	"routebook/registry/internal/crowd"
	"routebook/registry/nrtm"
)

const (
	// drainTime is how long answers in progress get once the server stops.
	drainTime = 5 * time.Second
	// maxScans leaves most of the store's readers to short queries and submissions.
	maxScans = 2
)

// Config sets a Server's limits. A zero field takes its default.
type Config struct {
	// Version is routebook's, for "!v".
	Version string
	// Allow, if not empty, lists the only clients that may connect.
	Allow []netip.Prefix
	// MaxConnections defaults to 2048. Further clients wait in the kernel's queue.
	MaxConnections int
	// MaxPerClient defaults to 32. It spares loopback.
	MaxPerClient int
	// IdleTimeout bounds the wait for a whole query, and WriteTimeout the wait
	// for the client to take a piece of an answer. Both default to 30 seconds.
	IdleTimeout, WriteTimeout time.Duration
	// MemoryBytes (32 MiB) and SpoolBytes (2 GiB) hold the large answers that clients have yet to read.
	MemoryBytes, SpoolBytes int64
	// SpoolDir defaults to the system's temporary directory.
	SpoolDir string
}

// Server answers queries. It is safe for concurrent use.
type Server struct {
	cfg       Config
	reg       *registry.Registry
	publisher *nrtm.Publisher

	room *room
	// Turns bound how many answers are being made at once, and so the memory that takes.
	resolving, scanning *semaphore.Weighted
	counts              counters

	clients crowd.Crowd
}

// New returns a Server for a registry in Serving mode.
func New(reg *registry.Registry, publisher *nrtm.Publisher, cfg Config) *Server {
	cfg.MaxConnections = cmp.Or(cfg.MaxConnections, 2048)
	cfg.MaxPerClient = cmp.Or(cfg.MaxPerClient, 32)
	cfg.IdleTimeout = cmp.Or(cfg.IdleTimeout, 30*time.Second)
	cfg.WriteTimeout = cmp.Or(cfg.WriteTimeout, 30*time.Second)
	return &Server{
		cfg: cfg, reg: reg, publisher: publisher,
		room:      newRoom(cmp.Or(cfg.MemoryBytes, 32<<20), cmp.Or(cfg.SpoolBytes, 2<<30), cfg.SpoolDir, reg.Now),
		resolving: semaphore.NewWeighted(int64(2 * runtime.GOMAXPROCS(0))),
		scanning:  semaphore.NewWeighted(maxScans),
	}
}

// Serve answers the listener's clients until ctx ends. It then closes the
// listener and the idle connections, and gives the others a few seconds.
func (s *Server) Serve(ctx context.Context, l net.Listener) error {
	ctx, stop := context.WithCancel(ctx)
	work, abort := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { _ = l.Close() })
	var conns sync.WaitGroup
	defer func() {
		stop()
		defer time.AfterFunc(drainTime, abort).Stop()
		conns.Wait()
		abort()
	}()
	places := semaphore.NewWeighted(int64(s.cfg.MaxConnections))
	for places.Acquire(ctx, 1) == nil {
		nc, err := l.Accept()
		switch {
		case err == nil:
			conns.Go(func() {
				defer places.Release(1)
				s.serveConn(ctx, work, nc)
			})
		case ctx.Err() != nil:
		case errors.Is(err, net.ErrClosed):
			return err
		default: // usually out of file descriptors, which passes
			places.Release(1)
			s.reg.Log().Warn("the whois port cannot accept a connection", "error", err)
			time.Sleep(200 * time.Millisecond)
		}
	}
	return nil
}

// admit counts a client in, or returns the words that turn it away.
func (s *Server) admit(addr netip.Addr) (leave func(), refusal string) {
	if len(s.cfg.Allow) > 0 && !slices.ContainsFunc(s.cfg.Allow, func(p netip.Prefix) bool { return p.Contains(addr) }) {
		return nil, "%% Access denied"
	}
	leave, ok := s.clients.Admit(addr, s.cfg.MaxPerClient)
	if !ok {
		return nil, "%% ERROR: Too many connections from this address.\n\n\n"
	}
	return leave, ""
}

// Connections returns how many clients are connected to the port.
func (s *Server) Connections() int { return s.clients.Size() }
