package main

import (
	"errors"
	"fmt"
	"io/fs"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/registry/control"
)

// wireControl comes last in wire, so that no failure to start leaves the socket behind.
func (s *server) wireControl() error {
	s.parts = append(s.parts, control.Listen(s.reg, s.cfg.Registry.Dir).Run)
	return nil
}

// operate runs an operator's command in the running server or, if there is none, in this process.
func operate[Request, Answer any](
	e *env, d dirFlag, command control.Command[Request, Answer], request Request,
) (Answer, error) {
	answer, errCall := command.Call(e.ctx, d.Dir, request)
	if !errors.Is(errCall, control.ErrNoServer) {
		return answer, errCall
	}
	opened := false
	err := d.with(e, registry.Loading, func(_ *configfile.Config, reg *registry.Registry) (err error) {
		opened = true
		answer, err = command.Run(e.ctx, reg, request)
		return err
	})
	if !opened && !errors.Is(errCall, fs.ErrNotExist) {
		err = fmt.Errorf("%w; and %w", err, errCall)
	}
	return answer, err
}
