package mirror

import (
	"context"
	"errors"
	"fmt"
	"io"

	"routebook/registry"
	"routebook/registry/internal/load"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// dumpLoad reads downloaded dumps into a loader, and refuses them if they seem cut short.
// An end mark is the line "# EOF", with which IRRd ends its dumps.
type dumpLoad struct {
	source        value.Source
	files         []*download
	sameSettings  bool   // the config is that of the previous load, so the two can be compared
	hadEndMark    []bool // for each file, whether it had an end mark in the previous load
	sourceIsNew   bool   // the dumps' serial shows that the upstream may have no objects yet
	refuseHalving bool   // the two loads can be compared, and the operator has set no limit of their own

	objects    int  // how many the files hold
	mayBeShort bool // some file has neither an end mark nor gzip's trailer to prove it whole
}

// fill reads every file, and notes in the position which of them have an end mark.
func (d *dumpLoad) fill(ctx context.Context, loader *registry.Loader, to *store.Position) error {
	for i, file := range d.files {
		needsEndMark := i < len(d.hadEndMark) && d.hadEndMark[i]
		hasEndMark, err := d.readFile(ctx, loader, file, needsEndMark)
		if err != nil {
			return fmt.Errorf("%s: %w", file.name, err)
		}
		if file.size == 0 && len(d.files) > 1 {
			return fmt.Errorf("%s: the dump seems cut short: it has no bytes", file.name)
		}
		to.Loaded.Marked = append(to.Loaded.Marked, hasEndMark)
		if !hasEndMark && !file.isGzip() {
			d.mayBeShort = true
		}
	}
	return nil
}

// checkCounts refuses dumps that are empty, or would halve the source without proof that they are whole.
func (d *dumpLoad) checkCounts(before, after int64) error {
	empty := d.objects == 0 || d.sameSettings && after == 0
	if before > 0 && empty {
		return fmt.Errorf("the dump is empty, so our %d objects stay", before)
	}
	if d.objects == 0 && !d.sourceIsNew {
		return errors.New("the dump is empty, and no serial of 0 or 1 shows that the source is new")
	}
	if d.refuseHalving && d.mayBeShort && before >= fewObjects && halved(before, after) {
		return fmt.Errorf("the dump may be cut short: it has %d objects in place of %d, and no end mark; %s",
			after, before, importByHand)
	}
	return nil
}

// readFile gives the loader one file's objects, and then checks how the file ends.
func (d *dumpLoad) readFile(
	ctx context.Context, loader *registry.Loader, file *download, needsEndMark bool,
) (hasEndMark bool, err error) {
	content, err := file.content()
	if err != nil {
		return false, err
	}
	reader := load.NewDumpReader(content, d.source)
	objects, unreadable, err := addParagraphs(ctx, loader, file.name, reader)
	if err != nil {
		return false, err
	}
	d.objects += objects

	switch {
	case objects == 0 && unreadable > 0:
		return false, errors.New("this is not a dump: it has text, but no object")
	case reader.HasEndMark():
		return true, nil
	case needsEndMark:
		return false, fmt.Errorf("the dump seems cut short: unlike the last one it has no end mark; %s", importByHand)
	case !file.isGzip() && reader.EndsInsideComment():
		return false, fmt.Errorf("the dump seems cut short: it ends inside a line; %s", importByHand)
	default:
		return false, nil
	}
}

// addParagraphs gives the loader a dump's objects, and also its unreadable paragraphs, which the loader reports.
func addParagraphs(
	ctx context.Context, loader *registry.Loader, name string, reader *load.DumpReader,
) (objects, unreadable int, err error) {
	for {
		paragraph, err := reader.Next()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a file cut short
			return objects, unreadable, nil
		}
		if err != nil {
			return 0, 0, err
		}
		switch {
		case paragraph.Object != nil:
			objects++
		case schema.HasError(paragraph.Problems):
			unreadable++
		default:
			continue // what is left of a deleted object, or an end mark
		}
		if err := loader.Add(ctx, name, paragraph); err != nil {
			return 0, 0, err
		}
	}
}
