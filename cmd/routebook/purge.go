package main

import (
	"fmt"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/schema/value"
)

type purgeCommand struct {
	dirFlag
	Source string `required:"" help:"The source to delete." placeholder:"NAME"`
}

func (purgeCommand) Help() string {
	return example("Deletes the objects, history, journal and published files of a source "+
		"that has been removed from the config. The server must be stopped.",
		"routebook purge --source OLD")
}

func (c purgeCommand) Run(e *env) error {
	source, err := value.ParseSource(c.Source)
	if err != nil {
		return usageError(fmt.Errorf("--source: %w", err))
	}
	return c.with(e, registry.Loading, func(cfg *configfile.Config, reg *registry.Registry) error {
		objects, err := reg.Purge(e.ctx, source)
		if err != nil {
			return err
		}
		if err := cfg.Publish.RemoveFiles(source); err != nil {
			return err
		}
		fmt.Fprintf(e.stdout, "Purged %s and its %d objects.\n", source, objects)
		return nil
	})
}
