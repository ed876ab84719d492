package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"time"

	"routebook/syncupdates"
)

func (s *server) wireHTTP() error {
	syncupdates.Mount(s.router, s.reg, s.gate)
	s.router.Get("/healthz", s.health)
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
	if secure != nil {
		l = tls.NewListener(l, secure)
	}
	srv := &http.Server{
		Handler: s.recoverPanics(s.router), ErrorLog: slog.NewLogLogger(s.reg.Log().Handler(), slog.LevelDebug),
		MaxHeaderBytes: 64 << 10, ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 2 * time.Minute,
		WriteTimeout: 5 * time.Minute, IdleTimeout: time.Minute,
	}
	s.parts = append(s.parts, func(context.Context) error {
		if err := srv.Serve(l); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	}, func(ctx context.Context) error {
		<-ctx.Done()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
		defer cancel()
		if err := srv.Shutdown(ctx); errors.Is(err, context.DeadlineExceeded) {
			return srv.Close()
		}
		return nil
	})
	return nil
}

func (s *server) health(w http.ResponseWriter, r *http.Request) {
	if err := s.reg.Healthy(r.Context()); err != nil {
		s.reg.Log().Error("the store does not answer", "error", err)
		http.Error(w, "the store does not answer", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

// recoverPanics fails one request and no other. It breaks the connection, since
// part of an answer may be out, and logs no query, which may hold a password.
func (s *server) recoverPanics(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer func() {
			if v := recover(); v != nil {
				if v != http.ErrAbortHandler { //nolint:errorlint // it is thrown bare
					s.reg.Log().Error("panic in a request", "path", r.URL.Path, "panic", fmt.Sprint(v), "stack", string(debug.Stack()))
				}
				panic(http.ErrAbortHandler)
			}
		}()
		next.ServeHTTP(w, r)
	})
}
