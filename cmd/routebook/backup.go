package main

import (
	"fmt"
	"time"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
)

type backupCommand struct {
	dirFlag
	File string `arg:"" help:"The file to create."`
}

func (backupCommand) Help() string {
	return example("Writes one moment of the database as a plain SQLite file, whole or not at all. "+
		"A server may be running. The file holds password hashes, and no file is ever overwritten.",
		"routebook backup --dir /var/lib/routebook /var/backups/routebook/monday.db")
}

func (c backupCommand) Run(e *env) error {
	if _, err := configfile.Load(c.Dir); err != nil {
		return err
	}
	if err := registry.Backup(e.ctx, c.Dir, c.File, time.Now()); err != nil {
		return err
	}
	fmt.Fprintf(e.stdout, "Wrote %s. It holds password hashes: keep it private.\n", c.File)
	fmt.Fprintf(e.stdout, "Keep %s and the NRTMv4 key (nrtm4-*.pem) with it: they are in %s, and not in the copy.\n",
		configfile.Name, c.Dir)
	return nil
}
