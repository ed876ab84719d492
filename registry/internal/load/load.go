// Package load takes in objects that were accepted elsewhere: whole dumps, and the
// changes of a mirror's upstream. It reads them leniently, and applies no rules.
//
// Package registry publishes Loader, Options, Notice, Loaded and Mirrored, so their
// fields and methods are released API.
package load

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"routebook/registry/internal/config"
	"routebook/registry/internal/fetch"
	"routebook/registry/internal/hide"
	"routebook/registry/internal/objects"
	"routebook/registry/internal/roas"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
)

// Target is the registry that is loaded into.
type Target struct {
	Settings *config.Settings
	Store    *store.Store
	Objects  *objects.Writer
	Walker   *hide.Walker
	ROAs     *roas.Feed
}

// Loader replaces a source's objects, all or nothing. Until Commit,
// queries get the old objects. It serves one goroutine.
type Loader struct {
	target Target
	opts   Options
	source config.Source

	filter hide.Filter
	// hiddenBefore is what is hidden in the data being replaced, for reasons that the filter cannot judge.
	hiddenBefore map[schema.ID]store.Reasons

	dumpHasObjects bool // ReadDump has met an object, even if it was not kept

	loaded  objects.Loaded
	chunk   chunk      // being filled
	writing chan chunk // nil unless a chunk is being written; it gives that chunk back when it is

	skipped   int64
	faulty    int64 // those of the skipped that were meant as objects, unlike tombstones
	committed bool

	credentials credentials
	said        map[string]bool // the reasons that notifyOnce has given
}

// New starts a load. The caller must Close the Loader.
func New(ctx context.Context, target Target, source config.Source, opts Options) (*Loader, error) {
	l := &Loader{target: target, opts: opts, source: source}
	if err := l.chooseFilter(ctx); err != nil {
		return nil, err
	}
	if l.serving() {
		l.loaded.Index = sets.NewBuilder()
	}
	err := target.Store.Write(ctx, func(tx *store.Tx) error {
		old, err := tx.Source(source.Name)
		if err != nil {
			return err
		}
		if old.Objects > 0 && !opts.Replace && !opts.Update {
			return fmt.Errorf("the source %s holds %d objects: give --replace to drop them, "+
				"or --update to journal the differences", source.Name, old.Objects)
		}
		l.loaded.Dataset, err = tx.NewDataset()
		return err
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}

func (l *Loader) serving() bool { return l.target.Objects.Index() != nil }

// ReadDump adds the objects of a dump, plain or gzip. file names it in notices.
// It fails if the dump ends inside an object. After a failure, do not Commit.
func (l *Loader) ReadDump(ctx context.Context, file string, dump io.Reader) error {
	dump, err := fetch.Unpack(dump, math.MaxInt64)
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	reader := NewDumpReader(dump, l.source.Name)
	for {
		p, err := reader.Next()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a file cut short
			return nil
		}
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		if p.Object != nil {
			l.dumpHasObjects = true
		}
		if err := l.Add(ctx, file, p); err != nil {
			return err
		}
	}
}

// Add adds one paragraph that was read in Dump mode, or skips it with a Notice.
func (l *Loader) Add(ctx context.Context, file string, p schema.Paragraph) error {
	if p.Object != nil && !l.keeps(p.Object.Class()) {
		l.reportClassLeftOut(file, p)
		return nil
	}
	hadRPKIState := p.Object != nil && p.Object.Has(schema.AttrRPKIState)
	id, warnings, err := admitWithWarnings(p, l.source.Name)
	if err != nil {
		l.skip(file, p, err)
		return nil
	}
	if hadRPKIState {
		l.notifyOnce(file, p, "its rpki-ov-state is dropped, like that of every later object")
	}
	if p.NotUTF8 {
		l.notifyOnce(file, p, "a line that is not UTF-8 is read as Windows-1252, here and in every later object")
	}
	l.reportDoubts(file, p, id, warnings)
	if l.source.Authoritative {
		if err := l.noteCredentials(file, p, id); err != nil {
			return err
		}
	}

	return l.addAdmitted(ctx, p.Object, origin{file: file, line: p.Line, id: id})
}

// addAdmitted adds an object that is in the form to be stored, under the ID of its origin.
func (l *Loader) addAdmitted(ctx context.Context, o *schema.Object, from origin) error {
	reasons := l.filter.Reasons(from.id, l.hiddenBefore[from.id])
	from.hidden = reasons != 0
	if l.serving() && !from.hidden {
		l.loaded.Index.Add(from.id, o)
	}
	l.chunk.add(l.target.Store.Prepare(from.id, o, reasons), from)
	if l.chunk.rows >= chunkRows {
		return l.flush(ctx)
	}
	return nil
}

func (l *Loader) keeps(class schema.Class) bool {
	return len(l.opts.Classes) == 0 || slices.Contains(l.opts.Classes, class)
}

func (l *Loader) skip(file string, p schema.Paragraph, reason error) {
	l.skipped++
	if !isTombstone(p) {
		l.faulty++
	}
	l.notify(Notice{File: file, Line: p.Line, Object: firstLine(p), Skipped: true, Reason: reason.Error()})
}

func (l *Loader) notify(n Notice) {
	if l.opts.Notice != nil {
		l.opts.Notice(n)
	}
}

// Close frees the space of the replaced objects, or of the new ones if there was
// no Commit. What it leaves undone when ctx ends, the server's housekeeping finishes.
func (l *Loader) Close(ctx context.Context) error {
	_ = l.awaitChunk() // Commit has reported its error, or the load is being abandoned
	if !l.committed {
		abandon := func(tx *store.Tx) error { return tx.Abandon(l.loaded.Dataset) }
		if err := l.target.Store.Write(context.WithoutCancel(ctx), abandon); err != nil {
			return err
		}
	}
	return l.target.Objects.Sweep(ctx)
}
