package registry

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"routebook/registry/internal/fetch"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// loadChunk is how many rows of a load go into one commit. Submissions get their turn between chunks.
const loadChunk = 20_000

// LoadOptions describes a load of a whole source.
type LoadOptions struct {
	Source value.Source
	// Serial is the source's serial afterwards, unless that would not move it forward by 2.
	Serial int64
	// Replace allows the source to hold objects already.
	Replace bool
	// AllowEmpty lets a load of no objects replace some.
	AllowEmpty bool
	// AllowMasked takes maintainers without their hashes into an authoritative source.
	AllowMasked bool
	// Classes lists the only classes to keep, in order. Empty keeps all.
	Classes []schema.Class
	// Notice hears of each object that is skipped or is not what it seems. It may be nil.
	Notice func(Notice)
}

// Notice is a remark on one object of a load.
type Notice struct {
	File    string
	Line    int
	Object  string // its first line
	Skipped bool
	Reason  string
}

func (n Notice) String() string {
	verb := "warning"
	if n.Skipped {
		verb = "skipped"
	}
	return fmt.Sprintf("%s:%d: %s: %s: %s", n.File, n.Line, verb, n.Object, n.Reason)
}

// Loaded sums up a load.
type Loaded struct {
	Objects, Skipped, Serial int64
	// Hidden counts the RPKI-invalid routes among the Objects.
	Hidden int64
}

// Loader replaces a source's objects, all or nothing and without a journal. Until
// Commit, queries get the old objects. It serves one goroutine.
type Loader struct {
	r       *Registry
	opts    LoadOptions
	source  Source
	dataset store.Dataset
	filter  loadFilter
	builder *sets.Builder // nil unless serving

	chunk    chunk
	writing  chan chunk // holds the chunk in flight once it is written
	totals   store.Totals
	skipped  int64
	unusable int64 // skipped for a fault, unlike tombstones
	done     bool
}

type chunk struct {
	records []store.Record
	places  []place
	weight  int
	repeats []int
	err     error
}

type place struct {
	file   string
	line   int
	id     schema.ID
	hidden bool
}

// NewLoader starts a load. The caller must Close it.
func (r *Registry) NewLoader(ctx context.Context, opts LoadOptions) (*Loader, error) {
	source, ok := r.Source(string(opts.Source))
	if !ok {
		return nil, fmt.Errorf("the source %s is not configured: add a [[source]] section for it", opts.Source)
	}
	if r.lock == nil {
		return nil, errors.New("a load needs the registry to itself")
	}
	filter, err := r.newLoadFilter(ctx, source.Name)
	if err != nil {
		return nil, err
	}
	l := &Loader{r: r, opts: opts, source: source, filter: filter}
	if r.index != nil {
		l.builder = sets.NewBuilder()
	}
	err = r.store.Write(ctx, func(tx *store.Tx) error {
		s, err := tx.Source(source.Name)
		if err == nil && s.Objects > 0 && !opts.Replace {
			return fmt.Errorf("the source %s holds %d objects: give --replace to drop them", source.Name, s.Objects)
		}
		l.dataset, err = tx.NewDataset()
		return err
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}

func (l *Loader) notice(n Notice) {
	if n.Skipped {
		l.skipped++
	}
	if l.opts.Notice != nil {
		l.opts.Notice(n)
	}
}

// ReadDump adds the objects of a dump, plain or gzip. file names it in notices.
func (l *Loader) ReadDump(ctx context.Context, file string, dump io.Reader) error {
	dump, err := fetch.Unpack(dump, math.MaxInt64)
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	reader := schema.NewReader(dump, schema.Dump)
	for {
		p, err := reader.Next()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a file cut short
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		if err := l.Add(ctx, file, p); err != nil {
			return err
		}
	}
}

// admit prepares a paragraph of another registry's data, or says why it must be skipped.
func admit(p schema.Paragraph, source value.Source) (schema.ID, error) {
	if i := slices.IndexFunc(p.Problems, func(q schema.Problem) bool { return q.Severity == schema.Error || p.Object == nil }); i >= 0 {
		if detail := p.Problems[i].Detail(); detail != "" {
			return schema.ID{}, fmt.Errorf("%s: %s", p.Problems[i].Text, detail)
		}
		return schema.ID{}, errors.New(p.Problems[i].Text)
	}
	if p.Object == nil {
		return schema.ID{}, errors.New("this is not an object")
	}
	id, err := schema.Lenient(p.Object)
	if err == nil && p.Object.Source() != source {
		err = fmt.Errorf("its source is %s, not %s", value.Quote(string(p.Object.Source())), source)
	}
	return id, err
}

func firstLine(p schema.Paragraph) string {
	if p.Object == nil {
		return oneLine(p.Text)
	}
	return oneLine(string(p.Object.Class()) + ": " + p.Object.Attrs[0].Value())
}

// Add adds one paragraph that was read in Dump mode, or skips it with a Notice.
func (l *Loader) Add(ctx context.Context, file string, p schema.Paragraph) error {
	if p.Object != nil && len(l.opts.Classes) > 0 && !slices.Contains(l.opts.Classes, p.Object.Class()) {
		return nil
	}
	id, err := admit(p, l.source.Name)
	if err != nil {
		if p.Object != nil || len(p.Problems) == 0 || schema.HasError(p.Problems) {
			l.unusable++
		}
		l.notice(Notice{File: file, Line: p.Line, Object: firstLine(p), Skipped: true, Reason: err.Error()})
		return nil
	}
	if id.Class == schema.Mntner && l.source.Authoritative {
		if err := l.checkAuth(file, p); err != nil {
			return err
		}
	}
	reasons := l.filter.reasons(id, l.filter.hidden[id])
	hidden := reasons != 0
	record := l.r.store.Prepare(id, p.Object, reasons)
	if l.builder != nil && !hidden {
		l.builder.Add(id, p.Object)
	}
	l.chunk.records = append(l.chunk.records, record)
	l.chunk.places = append(l.chunk.places, place{file: file, line: p.Line, id: id, hidden: hidden})
	if l.chunk.weight += record.Weight(); l.chunk.weight >= loadChunk {
		return l.flush(ctx)
	}
	return nil
}

// checkAuth tells of credentials that will never match, before their holders find out.
func (l *Loader) checkAuth(file string, p schema.Paragraph) error {
	for _, a := range p.Object.Auths() {
		reason := ""
		switch {
		case a.Masked() && !l.opts.AllowMasked:
			return fmt.Errorf("%s:%d: %s has a masked hash, so its holder could not authenticate: load a dump with the real hashes, or give --allow-masked", file, p.Line, firstLine(p))
		case a.Masked():
			reason = "a masked hash never authenticates"
		case a.Scheme.Kind() == value.InsecureScheme:
			reason = fmt.Sprintf("auth %s never authenticates here", a.Scheme)
		case !a.IsPassword() && a.Scheme.Kind() != value.KeyScheme:
			reason = "an auth line of an unknown scheme never authenticates"
		default:
			continue
		}
		l.notice(Notice{File: file, Line: p.Line, Object: firstLine(p), Reason: reason})
	}
	return nil
}

// flush hands the chunk to the writer and goes on reading while it is written.
func (l *Loader) flush(ctx context.Context) error {
	if err := l.await(); err != nil {
		return err
	}
	c, writing := l.chunk, make(chan chunk, 1)
	l.chunk, l.writing = chunk{}, writing
	go func() {
		c.err = l.r.store.Write(ctx, func(tx *store.Tx) (err error) {
			c.repeats, err = tx.Load(l.dataset, c.records, l.r.Now())
			return err
		})
		writing <- c
	}()
	return ctx.Err()
}

func (l *Loader) await() error {
	if l.writing == nil {
		return nil
	}
	c := <-l.writing
	l.writing = nil
	for i, p := range c.places {
		if _, repeat := slices.BinarySearch(c.repeats, i); repeat {
			l.notice(Notice{File: p.file, Line: p.line, Object: oneLine(p.id.String()), Reason: "it replaces an earlier object with the same key"})
			continue
		}
		if l.totals.Objects++; p.hidden {
			l.totals.Hidden++
		}
	}
	return c.err
}

// Commit makes the loaded objects the source's data. also, if not nil, runs in
// the same transaction, for the packages beneath this one.
func (l *Loader) Commit(ctx context.Context, also func(*store.Tx) error) (Loaded, error) {
	if err := errors.Join(l.flush(ctx), l.await()); err != nil {
		return Loaded{}, err
	}
	if l.totals.Objects == 0 && l.unusable > 0 {
		return Loaded{}, fmt.Errorf("all %d objects were skipped, so nothing was loaded", l.skipped)
	}
	if err := l.r.roas.walking.Acquire(ctx, 1); err != nil {
		return Loaded{}, err
	}
	defer l.r.roas.walking.Release(1)
	if err := l.revalidate(ctx); err != nil {
		return Loaded{}, err
	}
	name, serial := l.source.Name, store.Serial(max(l.opts.Serial, 1))
	err := l.r.store.Write(ctx, func(tx *store.Tx) error {
		old, err := tx.Source(name)
		if err != nil {
			return err
		}
		if old.Objects > 0 && l.totals.Objects == 0 && !l.opts.AllowEmpty {
			// A download that failed leaves an empty file.
			return fmt.Errorf("there are no objects to load, so %s keeps the %d that it has", name, old.Objects)
		}
		if old.Serial > 0 {
			// A mirror at the old serial then asks for one that does not exist, and notices.
			serial = max(serial, old.Serial+2)
		}
		if err := tx.Activate(name, l.dataset, l.totals, serial, l.r.Now()); err != nil {
			return err
		}
		tx.AfterCommit(func() {
			if l.builder != nil {
				l.r.index.Replace(name, l.builder)
			}
			l.r.journaled.Raise()
		})
		if !l.source.Authoritative {
			// Should the source be mirrored, that goes on from here.
			if err := store.MirrorPosition.Save(tx, name, store.Position{Serial: l.opts.Serial, Classes: l.opts.Classes}); err != nil {
				return err
			}
		}
		if also != nil {
			return also(tx)
		}
		return nil
	})
	l.done = err == nil
	return Loaded{Objects: l.totals.Objects, Hidden: l.totals.Hidden, Skipped: l.skipped, Serial: int64(serial)}, err
}

// Close frees the space of the replaced objects, or of the new ones if there was
// no Commit. What it leaves undone when ctx ends, the server's housekeeping finishes.
func (l *Loader) Close(ctx context.Context) error {
	_ = l.await() // Commit has reported it, or the load is being abandoned
	if !l.done {
		if err := l.r.store.Write(context.WithoutCancel(ctx), func(tx *store.Tx) error { return tx.Abandon(l.dataset) }); err != nil {
			return err
		}
	}
	return l.r.sweep(ctx)
}
