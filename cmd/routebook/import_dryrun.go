package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"

	"routebook/registry"
)

// dryRun makes the real import on a copy of the registry, so that its report is exactly what the import would say.
func (c importCommand) dryRun(e *env) (err error) {
	cfg, err := c.config(e, registry.Loading)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "routebook-dry-run-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	defer runtime.KeepAlive(headroom())
	reg, err := registry.OpenCopy(e.ctx, cfg.Registry, dir)
	if err != nil {
		return err
	}
	if err := errors.Join(c.load(e, cfg, reg), reg.Close()); err != nil {
		return err
	}
	fmt.Fprintln(e.stdout, "This was a dry run: nothing was stored, and the serial has not moved.")
	return nil
}
