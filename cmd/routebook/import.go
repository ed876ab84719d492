package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/schema/value"
)

type importCommand struct {
	dirFlag
	Source      string   `required:"" help:"The source to fill." placeholder:"NAME"`
	Serial      uint32   `help:"The serial that the dumps stand at." placeholder:"N"`
	Replace     bool     `help:"Drop the source's objects and journal."`
	AllowMasked bool     `help:"Take maintainers without their hashes into an authoritative source."`
	Files       []string `arg:"" name:"file" help:"RPSL dumps, plain or gzip; - is standard input."`
}

func (importCommand) Help() string {
	return example("Loads all the files or nothing, and reports each object that it skips. The server must be stopped.",
		"routebook import --source EXAMPLE --serial 41000 example.db.gz")
}

func (c importCommand) Run(e *env) error {
	return c.with(e, registry.Loading, func(cfg *configfile.Config, reg *registry.Registry) (err error) {
		bar, err := c.progress(e)
		if err != nil {
			return err
		}
		loader, err := reg.NewLoader(e.ctx, registry.LoadOptions{
			Source: value.Source(value.Upper(c.Source)), Serial: int64(c.Serial), Replace: c.Replace, AllowMasked: c.AllowMasked,
			Classes: cfg.ClassFilter(value.Source(value.Upper(c.Source))),
			Notice: func(n registry.Notice) {
				_ = bar.Clear()
				fmt.Fprintln(e.stderr, n)
			},
		})
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, loader.Close(e.ctx)) }()
		for _, name := range c.Files {
			err := e.withInput(name, func(r io.Reader) error { return loader.ReadDump(e.ctx, name, io.TeeReader(r, bar)) })
			if err != nil {
				_ = bar.Clear()
				return fmt.Errorf("%w; nothing was imported", err)
			}
		}
		loaded, err := loader.Commit(e.ctx, nil)
		if _ = bar.Finish(); err == nil {
			fmt.Fprintf(e.stdout, "Imported %d objects into %s and skipped %d. The serial is %d.\n", loaded.Objects, value.Upper(c.Source), loaded.Skipped, loaded.Serial)
			if c.Serial > 0 && loaded.Serial != int64(c.Serial) {
				fmt.Fprintf(e.stdout, "It is not %d, since it has to pass the source's last serial. Those who mirror the source from here must reload.\n", c.Serial)
			}
			if loaded.Hidden > 0 {
				fmt.Fprintf(e.stdout, "%d route(s) are RPKI invalid, and stay hidden until a ROA allows them.\n", loaded.Hidden)
			}
		}
		return err
	})
}

// progress also finds a missing file before any work is done.
func (c importCommand) progress(e *env) (*progressbar.ProgressBar, error) {
	var total int64
	for _, name := range c.Files {
		size := int64(-1) // a spinner, for a pipe
		if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		} else if err != nil && name != "-" {
			return nil, err
		}
		if total += size; size < 0 || total < size {
			total = -1
		}
	}
	if total <= 0 {
		total = -1
	}
	_, visible := terminal(e.stderr)
	return progressbar.NewOptions64(total, progressbar.OptionSetWriter(e.stderr), progressbar.OptionSetVisibility(visible),
		progressbar.OptionSetDescription("Importing"), progressbar.OptionShowBytes(true), progressbar.OptionClearOnFinish(),
		progressbar.OptionThrottle(100*time.Millisecond)), nil
}
