package main

import (
	"fmt"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/registry/mirror"
	"routebook/schema/value"
)

type acceptReloadCommand struct {
	dirFlag
	Source string `required:"" help:"The mirrored source whose reload waits." placeholder:"NAME"`
}

func (acceptReloadCommand) Help() string {
	return example("Accepts the reload that max_shrink_percent has held back. It works beside a running server, "+
		"which then reloads at once.",
		"routebook accept-reload --source OTHER")
}

func (c acceptReloadCommand) Run(e *env) error {
	source, err := value.ParseSource(c.Source)
	if err != nil {
		return usageError(fmt.Errorf("--source: %w", err))
	}
	return c.with(e, registry.Beside, func(_ *configfile.Config, reg *registry.Registry) error {
		before, after, err := mirror.AcceptReload(e.ctx, reg, source)
		if err != nil {
			return err
		}
		fmt.Fprintf(e.stdout, "Accepted the reload that takes %s from %d objects to %d.\n", source, before, after)
		return nil
	})
}
