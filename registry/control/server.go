package control

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"routebook/registry"
)

const (
	// requestTime is how long a client has to send its request.
	requestTime = 10 * time.Second
	// drainTime is how long commands in progress get when the server stops.
	drainTime = 20 * time.Second
)

// Server answers at the socket.
type Server struct {
	reg *registry.Registry
	dir string

	listener net.Listener  // nil while the socket could not be made
	retry    time.Duration // between attempts to make it
}

// Listen makes the socket in dir. The registry there must be open in Serving mode: its lock
// shows that a socket which is there already is stale. The caller must call Run.
//
// If the socket cannot be made, as on a full disk, Listen only logs that, and Run keeps
// trying. Queries must be answered all the same.
func Listen(reg *registry.Registry, dir string) *Server {
	s := &Server{reg: reg, dir: dir, retry: 10 * time.Second}
	if err := s.listen(); err != nil {
		reg.Log().Error("the control socket could not be made, and will be tried again", "error", err)
	}
	return s
}

func (s *Server) path() string { return filepath.Join(s.dir, SocketName) }

func (s *Server) listen() (err error) {
	if info, err := os.Lstat(s.path()); err == nil && info.Mode().Type() == os.ModeSocket {
		if err := os.Remove(s.path()); err != nil {
			return err
		}
	}
	s.listener, err = listenPrivately(s.dir)
	if err == nil {
		s.reg.Log().Info("listening", "for", "control", "address", s.path())
	}
	return err
}

// Run answers commands until ctx ends. It then lets those in progress finish, and removes the socket.
func (s *Server) Run(ctx context.Context) error {
	for s.listener == nil {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(s.retry):
			_ = s.listen() // Listen has logged why it fails
		}
	}
	defer func() { _ = os.Remove(s.path()) }() // one that stays is stale, and the next start removes it

	server := &http.Server{
		Handler:     http.HandlerFunc(s.dispatch),
		ReadTimeout: requestTime,
		ErrorLog:    slog.NewLogLogger(s.reg.Log().Handler(), slog.LevelError),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return errors.Join(err, server.Close())
	case <-ctx.Done():
	}
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	if server.Shutdown(drain) != nil {
		return server.Close()
	}
	return nil
}

func (s *Server) dispatch(w http.ResponseWriter, r *http.Request) {
	handle := handlers[strings.TrimPrefix(r.URL.Path, "/")]
	if handle == nil || r.Method != http.MethodPost {
		http.Error(w, notUnderstood+"it has no such command", http.StatusNotFound)
		return
	}
	handle(s.reg, w, r)
}
