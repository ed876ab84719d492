package mirror

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/fetch"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

const (
	// maxSerial leaves room to count on from any serial that an upstream names.
	maxSerial = 1 << 53
	// lowerPolls is how often in a row a dump's serial must be below ours. Once could be a stale cache.
	lowerPolls = 3
	// fewObjects is a source so small that losing half of it means nothing.
	fewObjects = 100

	importByHand = `if it is right, load it with "routebook import --replace"`
)

// dumpFollower mirrors a source that has only dumps.
type dumpFollower struct {
	*Mirror
	lower int // polls in a row
}

func (f *dumpFollower) poll(ctx context.Context) error {
	if f.cfg.DumpSerial == nil {
		return f.loadDumps(ctx, 0, "there is a new dump")
	}
	serial, err := f.dumpSerial(ctx)
	if err != nil {
		return err
	}
	if f.lower++; serial >= f.at.Serial {
		f.lower = 0
	}
	switch changed := f.settingsChanged(); {
	case f.at.Serial == 0 && f.at.Loaded.Digest == "":
		return f.loadDumps(ctx, serial, "the source has no serial yet")
	case changed != "":
		return f.loadDumps(ctx, serial, changed)
	case serial > f.at.Serial:
		return f.loadDumps(ctx, serial, "the dump's serial has risen")
	case f.lower >= lowerPolls && f.at.Loaded.Digest != "": // an import may well be newer than the dump
		return f.loadDumps(ctx, serial, "the dump's serial has gone back")
	case f.lower > 0:
		f.warning = fmt.Sprintf("the dump's serial is %d, below our %d", serial, f.at.Serial)
	}
	return f.adopt(ctx)
}

// dumpSerial must be read before the dumps: applying a change twice is harmless, and missing one is not.
func (m *Mirror) dumpSerial(ctx context.Context) (int64, error) {
	text, err := m.small(ctx, m.cfg.DumpSerial, 1024)
	if err != nil {
		return 0, err
	}
	serial, ok := parseSerial(strings.TrimSpace(string(text)))
	if !ok {
		return 0, fmt.Errorf("%s: %s is not a serial", fetch.Name(m.cfg.DumpSerial), value.Quote(string(text)))
	}
	return serial, nil
}

func parseSerial(text string) (int64, bool) {
	n, err := strconv.ParseUint(text, 10, 64)
	return int64(n), err == nil && n <= maxSerial
}

// loadDumps replaces the source with the dumps, which stand at the serial or later.
func (m *Mirror) loadDumps(ctx context.Context, serial int64, reason string) error {
	defer m.reloading()()
	var (
		files  []*download
		hashes string
	)
	for _, u := range m.cfg.Dumps {
		d, err := m.download(ctx, u)
		if err != nil {
			return err
		}
		defer d.Close()
		files, hashes = append(files, d), hashes+d.hash
	}
	to, same := m.fresh(), m.settingsChanged() == ""
	to.Serial, to.Loaded = serial, store.LoadedDumps{Serial: serial, Digest: digest(hashes)}
	if same && m.cfg.DumpSerial == nil && to.Loaded.Digest == m.at.Loaded.Digest {
		return nil
	}
	sealed, found := true, 0
	return m.replace(ctx, reload{
		reason: reason, to: to,
		fill: func(l *registry.Loader, to *store.Position) error {
			for i, d := range files {
				wantMark := same && i < len(m.at.Loaded.Marked) && m.at.Loaded.Marked[i]
				objects, marked, err := readDump(ctx, l, m.cfg.Source, d, wantMark)
				if err != nil {
					return fmt.Errorf("%s: %w", d.name, err)
				}
				if d.size == 0 && len(files) > 1 {
					return fmt.Errorf("%s: the dump seems cut short: it has no bytes", d.name)
				}
				to.Loaded.Marked = append(to.Loaded.Marked, marked)
				sealed, found = sealed && (marked || d.isGzip()), found+objects
			}
			return nil
		},
		judge: func(before, after int64) error {
			switch {
			case before > 0 && (found == 0 || same && after == 0):
				return fmt.Errorf("the dump is empty, so our %d objects stay; %s", before, importByHand)
			case same && !sealed && before >= fewObjects && halved(before, after):
				return fmt.Errorf("the dump may be cut short: it has %d objects in place of %d, and no end mark; %s", after, before, importByHand)
			default:
				return nil
			}
		},
	})
}

// readDump adds a dump's objects, and refuses one that shows signs of being cut short.
func readDump(ctx context.Context, l *registry.Loader, source value.Source, d *download, wantMark bool) (objects int, marked bool, err error) {
	content, err := d.content()
	if err != nil {
		return 0, false, err
	}
	var end tail
	reader, others := schema.NewReader(io.TeeReader(content, &end), schema.Dump), 0
	for {
		p, err := reader.Next()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a file cut short
			break
		} else if err != nil {
			return 0, false, err
		}
		if p.Object != nil {
			objects++
		} else if schema.HasError(p.Problems) {
			others++
		} else {
			continue // a tombstone or an end mark
		}
		if err := l.Add(ctx, d.name, p); err != nil {
			return 0, false, err
		}
	}
	switch marked = end.marked(); {
	case objects == 0 && others > 0:
		err = errors.New("this is not a dump: it has text, but no object")
	case wantMark && !marked:
		err = fmt.Errorf("the dump seems cut short: unlike the last one it has no end mark; %s", importByHand)
	case !marked && !d.isGzip() && end.insideLine(source):
		err = fmt.Errorf("the dump seems cut short: it ends inside a line; %s", importByHand)
	}
	return objects, marked, err
}

// tail keeps the last bytes that are written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const size = 64
	*t = append(*t, p[max(0, len(p)-size):]...)
	*t = (*t)[max(0, len(*t)-size):]
	return len(p), nil
}

// marked reports whether the last line is the mark that IRRd ends its dumps with.
func (t *tail) marked() bool {
	text := bytes.TrimSpace(*t)
	return string(bytes.TrimLeft(text[bytes.LastIndexByte(text, '\n')+1:], "# ")) == "EOF"
}

// insideLine reports whether the text stops short of a line's end. Some dumps stop right after their last source attribute.
func (t *tail) insideLine(source value.Source) bool {
	last := strings.Join(strings.Fields(string((*t)[bytes.LastIndexByte(*t, '\n')+1:])), " ")
	return last != "" && !strings.EqualFold(last, "source: "+string(source))
}
