package main

import (
	"errors"
	"fmt"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
)

type backupCommand struct {
	dirFlag
	File string `arg:"" help:"The file to create."`
}

func (backupCommand) Help() string {
	return example("Writes one moment of the database as a plain SQLite file, whole or not at all. "+
		"It checks the copy; if that is damaged, it keeps it and the exit status is 1. "+
		"A server may be running. The file holds password hashes, and no file is ever overwritten.",
		"routebook backup --dir /var/lib/routebook /var/backups/routebook/monday.db")
}

func (c backupCommand) Run(e *env) error {
	cfg, err := c.config(e, registry.Beside)
	if err != nil {
		return err
	}
	verdict, err := registry.CheckedBackup(e.ctx, cfg.Registry, c.File)
	if errors.Is(err, registry.ErrBackupDamaged) {
		printFindings(e.stderr, verdict)
		printTotals(e.stderr, verdict)
		return fmt.Errorf("%s: %w: keep your older backups", c.File, err)
	}
	if err != nil {
		return err
	}
	fmt.Fprintf(e.stdout, "Wrote %s. It holds password hashes: keep it private.\n", c.File)
	fmt.Fprintf(e.stdout, "Keep %s and the NRTMv4 key (nrtm4-*.pem) with it: they are in %s, and not in the copy.\n",
		configfile.Name, c.Dir)
	return nil
}
