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
	Serial      *uint32  `help:"The serial that the dumps stand at." placeholder:"N"`
	Replace     bool     `xor:"how" help:"Drop the source's objects and journal."`
	Update      bool     `xor:"how" help:"Replace the source's objects, and journal the differences for its mirrors."`
	AllowMasked bool     `help:"Take maintainers without their hashes into an authoritative source."`
	DryRun      bool     `help:"Print the whole report, and store nothing. The server may be running."`
	Files       []string `arg:"" name:"file" help:"RPSL dumps, plain or gzip; - is standard input."`
}

func (importCommand) Help() string {
	return example("Loads all the files or nothing, and reports each object that it skips. The server must be stopped.",
		"routebook import --source EXAMPLE --serial 41000 example.db.gz")
}

func (c importCommand) Run(e *env) error {
	if c.DryRun {
		return c.dryRun(e)
	}
	return c.with(e, registry.Loading, func(cfg *configfile.Config, reg *registry.Registry) error {
		return c.load(e, cfg, reg)
	})
}

func (c importCommand) load(e *env, cfg *configfile.Config, reg *registry.Registry) (err error) {
	size, err := c.totalSize()
	if err != nil {
		return err
	}
	bar := newProgressBar(e, size)

	source := value.Source(value.Upper(c.Source))
	loader, err := reg.NewLoader(e.ctx, registry.LoadOptions{
		Source:        source,
		Serial:        c.serial(),
		SerialUnknown: c.Serial == nil,
		Replace:       c.Replace,
		Update:        c.Update,
		AllowMasked:   c.AllowMasked,
		Classes:       cfg.ClassFilter(source),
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
		err := e.withInput(name, func(r io.Reader) error {
			return loader.ReadDump(e.ctx, name, io.TeeReader(r, bar))
		})
		if err != nil {
			_ = bar.Clear()
			return fmt.Errorf("%w; nothing was imported", err)
		}
	}

	loaded, err := loader.Commit(e.ctx, nil)
	_ = bar.Finish()
	if err != nil {
		return err
	}
	c.printResult(e.stdout, source, loaded)
	return printHidden(e, reg, source)
}

// printHidden says how many of a source's objects are hidden, and why.
func printHidden(e *env, reg *registry.Registry, source value.Source) error {
	counts, err := reg.CountHidden(e.ctx, source)
	for _, count := range counts {
		switch {
		case count.Objects == 0:
		case count.Reason == "rpki":
			fmt.Fprintf(e.stdout, "%d route(s) are RPKI invalid, and stay hidden until a ROA allows them.\n",
				count.Objects)
		default:
			fmt.Fprintf(e.stdout, "%d object(s) are hidden, because they are %s.\n", count.Objects, count.Text)
		}
	}
	return err
}

// serial returns the value of --serial, or 0 without it.
func (c importCommand) serial() int64 {
	if c.Serial == nil {
		return 0
	}
	return int64(*c.Serial)
}

func (c importCommand) printResult(w io.Writer, source value.Source, loaded registry.Loaded) {
	fmt.Fprintf(w, "Imported %d objects into %s and skipped %d. The serial is %d.\n",
		loaded.Objects, source, loaded.Skipped, loaded.Serial)
	if loaded.Updated {
		fmt.Fprintf(w, "Journaled %d change(s), so those who mirror the source from here go on.\n", loaded.Changes)
	} else if c.serial() > 0 && loaded.Serial != c.serial() {
		fmt.Fprintf(w, "It is not %d, since it has to pass the source's last serial. "+
			"Those who mirror the source from here must reload.\n", c.serial())
	}
	if loaded.LockedOut > 0 {
		fmt.Fprintf(w, "%d maintainer(s) will be unable to authenticate; the warnings name them.\n", loaded.LockedOut)
	}
}

// unknownSize makes the progress bar a spinner.
const unknownSize = -1

// totalSize adds up the sizes of the files, or returns unknownSize if one is a pipe.
// It also finds a missing file before any work is done.
func (c importCommand) totalSize() (int64, error) {
	var total int64
	known := true
	for _, name := range c.Files {
		info, err := os.Stat(name)
		switch {
		case err != nil && name != "-":
			return 0, err
		case err == nil && info.Mode().IsRegular():
			total += info.Size()
		default:
			known = false
		}
	}
	if !known || total == 0 {
		return unknownSize, nil
	}
	return total, nil
}

func newProgressBar(e *env, total int64) *progressbar.ProgressBar {
	return progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(e.stderr),
		progressbar.OptionSetVisibility(isTerminal(e.stderr)),
		progressbar.OptionSetDescription("Importing"),
		progressbar.OptionShowBytes(true),
		progressbar.OptionClearOnFinish(),
		progressbar.OptionThrottle(100*time.Millisecond))
}
