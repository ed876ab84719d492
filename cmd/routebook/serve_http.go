package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime/debug"
	"time"

	"routebook/registry/gate"
	"routebook/syncupdates"
)

func (s *server) wireHTTP() error {
	syncupdates.Mount(s.router, s.reg, s.gate)
	s.router.Get("/healthz", s.health)
	s.router.Get("/readyz", s.ready)
	if s.cfg.HTTP.Listen == "" {
		return nil
	}
	secure, err := tlsConfig(s.cfg.HTTP.TLS, s.reg.Log())
	if err != nil {
		return err
	}
	l, err := s.listen("http", "tcp", s.cfg.HTTP.Listen)
	if err != nil {
		return err
	}
	s.serveHTTP(l, secure)
	return nil
}

// serveHTTP adds two parts: one answers requests, and the other shuts the first down when the context ends.
func (s *server) serveHTTP(l net.Listener, secure *tls.Config) {
	httpServer := &http.Server{
		Handler:           s.recoverPanics(s.router),
		ErrorLog:          slog.NewLogLogger(s.reg.Log().Handler(), slog.LevelDebug),
		MaxHeaderBytes:    64 << 10,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       2 * time.Minute,
		WriteTimeout:      5 * time.Minute,
		IdleTimeout:       time.Minute,
	}
	serve := func(context.Context) error {
		if err := gate.Serve(httpServer, l, secure); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	}
	shutDown := func(ctx context.Context) error {
		<-ctx.Done()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
		defer cancel()
		if err := httpServer.Shutdown(ctx); errors.Is(err, context.DeadlineExceeded) {
			return httpServer.Close()
		}
		return nil
	}
	s.parts = append(s.parts, serve, shutDown)
}

func (s *server) health(w http.ResponseWriter, r *http.Request) {
	if err := s.reg.Healthy(r.Context()); err != nil {
		s.reg.Log().Error("the store does not answer", "error", err)
		http.Error(w, "the store does not answer", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

// recoverPanics makes a panic fail only its own request. It breaks the connection, since part of an
// answer may have been sent. It does not log the query string, which may hold a password.
func (s *server) recoverPanics(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer func() {
			cause := recover()
			if cause == nil {
				return
			}
			if cause != http.ErrAbortHandler { //nolint:errorlint // handlers panic with it unwrapped
				s.reg.Log().Error("panic in a request",
					"path", r.URL.Path, "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
			}
			panic(http.ErrAbortHandler)
		}()
		next.ServeHTTP(w, r)
	})
}
