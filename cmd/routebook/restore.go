package main

import (
	"errors"
	"fmt"

	"routebook/registry"
	"routebook/schema/value"
)

type restoreCommand struct {
	dirFlag
	Seen  map[string]uint32 `help:"${seen_help}" placeholder:"SOURCE=N"`
	Force bool              `help:"Take a copy in which the check finds faults."`

	File string `arg:"" optional:"" help:"A backup or a replica. Without it, the database that has been put in DIR."`
}

func (restoreCommand) Help() string {
	return example("Checks the copy, moves every serial past those that mirrors may have seen, "+
		"and starts new NRTMv4 sessions, so all mirrors reload. "+
		"The replaced database is kept. The server must be stopped, and DIR must hold the config.",
		"routebook restore --dir /var/lib/routebook /var/backups/routebook/monday.db")
}

func (c restoreCommand) Run(e *env) error {
	cfg, err := c.config(e, registry.Loading)
	if err != nil {
		return err
	}
	opts := registry.RestoreOptions{File: c.File, Force: c.Force, Seen: map[value.Source]int64{}}
	for name, serial := range c.Seen {
		opts.Seen[value.Source(value.Upper(name))] = int64(serial)
	}
	restored, err := registry.Restore(e.ctx, cfg.Registry, opts)
	if restored.Verdict.Faults > 0 {
		printFindings(e.stderr, restored.Verdict)
	}
	if restored.Aside != "" {
		fmt.Fprintf(e.stdout, "The replaced files are in %s.\n", restored.Aside)
	}
	if errors.Is(err, registry.ErrDamaged) {
		return fmt.Errorf("%w: use another copy, or give --force", err)
	}
	if err != nil {
		return err
	}
	printTotals(e.stdout, restored.Verdict)
	for _, s := range restored.Sources {
		fmt.Fprintf(e.stdout, "%s: the serial moves from %d to %d.\n", s.Name, s.From, s.To)
	}
	fmt.Fprintln(e.stdout, "Restored. Mirrors have to reload, and signatures made until now are refused.")
	return nil
}
