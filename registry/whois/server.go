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
	// drainTime is how long a stopping server waits for the answers in progress.
	drainTime = 5 * time.Second
	// maxScans is how many long searches run at once. It leaves
	// most of the store's readers to short queries and submissions.
	maxScans = 2
	// acceptPause is the wait after a connection could not be accepted.
	acceptPause = 200 * time.Millisecond
)

// Config sets a Server's limits. A zero field takes its default.
type Config struct {
	// Version is routebook's, for "!v".
	Version string
	// Allow, if not empty, lists the only clients that may connect.
	Allow []netip.Prefix
	// MaxConnections defaults to 2048. Further clients wait in the kernel's queue.
	MaxConnections int
	// MaxPerClient defaults to 32. It does not apply to loopback addresses.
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

	space *answerSpace
	// A query takes a turn to resolve a set, or to run a long search. The turns limit
	// how many large answers are being made at once, and so the memory that this takes.
	resolveTurns *semaphore.Weighted
	scanTurns    *semaphore.Weighted

	counts  counters
	pruning pruningRecord
	clients crowd.Crowd
}

// New returns a Server for a registry in Serving mode.
func New(reg *registry.Registry, publisher *nrtm.Publisher, cfg Config) *Server {
	cfg.MaxConnections = cmp.Or(cfg.MaxConnections, 2048)
	cfg.MaxPerClient = cmp.Or(cfg.MaxPerClient, 32)
	cfg.IdleTimeout = cmp.Or(cfg.IdleTimeout, 30*time.Second)
	cfg.WriteTimeout = cmp.Or(cfg.WriteTimeout, 30*time.Second)
	cfg.MemoryBytes = cmp.Or(cfg.MemoryBytes, 32<<20)
	cfg.SpoolBytes = cmp.Or(cfg.SpoolBytes, 2<<30)
	return &Server{
		cfg:          cfg,
		reg:          reg,
		publisher:    publisher,
		space:        newAnswerSpace(cfg.MemoryBytes, cfg.SpoolBytes, cfg.SpoolDir, reg.Now),
		resolveTurns: semaphore.NewWeighted(int64(2 * runtime.GOMAXPROCS(0))),
		scanTurns:    semaphore.NewWeighted(maxScans),
	}
}

// Serve answers the listener's clients until ctx ends. It then closes the
// listener and the idle connections, and gives the others a few seconds.
func (s *Server) Serve(ctx context.Context, l net.Listener) error {
	// The end of ctx stops new queries. The answers in progress run under work, which ends later.
	ctx, stop := context.WithCancel(ctx)
	work, abort := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { _ = l.Close() })

	var conns sync.WaitGroup
	defer func() {
		stop()
		timer := time.AfterFunc(drainTime, abort)
		conns.Wait()
		timer.Stop()
		abort()
	}()

	slots := semaphore.NewWeighted(int64(s.cfg.MaxConnections))
	for slots.Acquire(ctx, 1) == nil {
		netConn, err := l.Accept()
		switch {
		case err == nil:
			conns.Go(func() {
				defer slots.Release(1)
				s.serveConn(ctx, work, netConn)
			})
		case ctx.Err() != nil:
			// We closed the listener ourselves, and the loop ends.
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			// Usually the process is out of file descriptors for a moment.
			slots.Release(1)
			s.reg.Log().Warn("the whois port cannot accept a connection", "error", err)
			time.Sleep(acceptPause)
		}
	}
	return nil
}

// admit counts a new connection, and returns the function to call when it closes.
// If the client may not connect, admit returns nil and the text to send to it.
func (s *Server) admit(addr netip.Addr) (leave func(), refusal string) {
	if !s.allows(addr) {
		return nil, "%% Access denied"
	}
	leave, ok := s.clients.Admit(addr, s.cfg.MaxPerClient)
	if !ok {
		return nil, "%% ERROR: Too many connections from this address.\n\n\n"
	}
	return leave, ""
}

func (s *Server) allows(addr netip.Addr) bool {
	if len(s.cfg.Allow) == 0 {
		return true
	}
	return slices.ContainsFunc(s.cfg.Allow, func(prefix netip.Prefix) bool { return prefix.Contains(addr) })
}

// Connections returns how many clients are connected to the port.
func (s *Server) Connections() int { return s.clients.Size() }
