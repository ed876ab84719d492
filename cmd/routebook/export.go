package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/registry/nrtm"
	"routebook/schema/value"
)

type exportCommand struct {
	dirFlag
	Source  string `required:"" help:"The source to export." placeholder:"NAME"`
	ForIRRd bool   `name:"for-irrd" help:"Write one private file with the hashes, for a move back to IRRd."`
	Out     string `arg:"" name:"outdir" help:"Where the files go. It is created if need be."`
}

func (exportCommand) Help() string {
	return example("Writes name.db.gz and NAME.CURRENTSERIAL from one moment, as mirrors get them: without hashes. "+
		"The server may be running.",
		"routebook export --source EXAMPLE /srv/ftp/irr")
}

func (c exportCommand) Run(e *env) error {
	return c.with(e, registry.Beside, func(cfg *configfile.Config, reg *registry.Registry) error {
		if c.ForIRRd {
			return c.writeForIRRd(e, reg)
		}
		publisher := nrtm.NewPublisher(reg, cfg.Publish.Config)
		dump, err := publisher.Export(e.ctx, value.Source(c.Source), c.Out)
		if err != nil {
			return err
		}
		fmt.Fprintf(e.stdout, "Exported %d objects at serial %d to %s and %s.\n",
			dump.Objects, dump.Serial, dump.DumpPath, dump.SerialPath)
		if dump.Serial == 0 {
			fmt.Fprintln(e.stderr, "warning: the source has never held an object. "+
				"IRRd takes serial 0 for \"never imported\": it loads the dump again at each poll, "+
				"and starts NRTM only from a later export.")
		}
		return nil
	})
}

func (c exportCommand) writeForIRRd(e *env, reg *registry.Registry) error {
	source, err := value.ParseSource(c.Source)
	if err != nil {
		return usageError(err)
	}
	if err := os.MkdirAll(c.Out, 0o700); err != nil {
		return err
	}
	file := filepath.Join(c.Out, strings.ToLower(string(source))+".for-irrd.db")
	dump, err := reg.DumpForIRRd(e.ctx, source, file)
	if err != nil {
		return err
	}
	for _, line := range dump.LeftOut {
		fmt.Fprintln(e.stderr, "left out:", line)
	}
	fmt.Fprintf(e.stdout, "Exported %d objects at serial %d to %s, and left out %d. The file holds password hashes.\n",
		dump.Objects, dump.Serial, file, len(dump.LeftOut))
	return nil
}
