package main

import (
	"errors"
	"log/slog"
	"os"
	"runtime"
	"syscall"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
)

// dirFlag is embedded by the commands that work on a registry's files.
type dirFlag struct {
	Dir string `help:"The registry's directory." env:"ROUTEBOOK_DIR" default:"./data" placeholder:"DIR"`
}

// config reads the registry's config, and gives it a logger.
func (d dirFlag) config(e *env, mode registry.Mode) (*configfile.Config, error) {
	cfg, err := configfile.Load(d.Dir)
	if err != nil {
		return nil, err
	}
	if mode != registry.Serving {
		cfg.LogLevel = max(cfg.LogLevel, slog.LevelWarn) // other commands print their own results
	}
	options := &slog.HandlerOptions{Level: cfg.LogLevel}
	cfg.Registry.Log = slog.New(slog.NewTextHandler(e.stderr, options))
	if cfg.LogJSON {
		cfg.Registry.Log = slog.New(slog.NewJSONHandler(e.stderr, options))
	}
	return cfg, nil
}

// with opens the registry, calls use, and closes it.
func (d dirFlag) with(e *env, mode registry.Mode, use func(*configfile.Config, *registry.Registry) error) (err error) {
	cfg, err := d.config(e, mode)
	if err != nil {
		return err
	}
	if mode != registry.Beside {
		d.warnIfRoot(cfg.Registry.Log)
	}

	defer runtime.KeepAlive(headroom())
	reg, err := registry.Open(e.ctx, cfg.Registry, mode)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, reg.Close()) }()
	return use(cfg, reg)
}

// warnIfRoot warns if root is about to write in a directory that belongs to another user.
func (d dirFlag) warnIfRoot(log *slog.Logger) {
	info, err := os.Stat(d.Dir)
	if err != nil || os.Geteuid() != 0 {
		return
	}
	if owner := info.Sys().(*syscall.Stat_t).Uid; owner != 0 {
		log.Warn("running as root in another user's directory: "+
			"that user cannot use the files made now, until you chown them", "dir", d.Dir, "owner", owner)
	}
}
