package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"
	"time"

	"routebook/registry/gate"
	"routebook/syncupdates"
)

type httpConfig struct {
	listen string
	tls    keyPair
	gate   gate.Config
}

func readHTTP(t *table) httpConfig {
	return httpConfig{
		listen: t.hostPort("listen", "127.0.0.1:8043"),
		tls:    readKeyPair(t),
		gate: gate.Config{
			Proxies: t.networks("trusted_proxies"),
			Origins: parsedList(t, "allowed_origins", nil, func(s string) (string, error) {
				u, err := url.Parse(strings.ToLower(s))
				if err != nil || u.Scheme == "" || u.Host == "" || strings.Trim(u.Path, "/") != "" {
					return "", fmt.Errorf(`%q is not an origin such as "https://portal.example.net"`, s)
				}
				return u.Scheme + "://" + u.Host, nil
			}),
		},
	}
}

func (s *server) wireHTTP() error {
	syncupdates.Mount(s.router, s.reg, s.gate)
	s.router.Get("/healthz", s.health)
	if s.cfg.http.listen == "" {
		return nil
	}
	secure, err := s.cfg.http.tls.config(s.reg.Log())
	if err != nil {
		return err
	}
	l, err := s.listen("http", "tcp", s.cfg.http.listen)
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
