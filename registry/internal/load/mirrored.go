package load

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Mirrored is one change made by a source's upstream.
type Mirrored struct {
	ID     schema.ID
	Object *schema.Object // nil deletes
	// OtherNotation is the key as the upstream wrote it, if the upstream may hold
	// a second object that has the same ID here. It is usually empty.
	OtherNotation string
}

// ReadMirrored reads an upstream's new version of an object as leniently as an import does.
func ReadMirrored(source value.Source, text string) (Mirrored, error) {
	p, err := onlyParagraph(text)
	if err != nil {
		return Mirrored{}, err
	}
	return admitMirrored(p, source)
}

func admitMirrored(p schema.Paragraph, source value.Source) (Mirrored, error) {
	written := ""
	if p.Object != nil {
		written = p.Object.Attrs[0].Value() // admit rewrites it
	}
	id, err := admit(p, source)
	if err != nil {
		return Mirrored{}, fmt.Errorf("%s: %w", firstLine(p), err)
	}
	return Mirrored{ID: id, Object: p.Object, OtherNotation: OtherNotation(id, written)}, nil
}

// ReadMirroredDeletion reads the object of an NRTMv3 DEL, which need hold no more than its key.
func ReadMirroredDeletion(source value.Source, text string) (Mirrored, error) {
	p, err := onlyParagraph(text)
	if err != nil || p.Object == nil {
		// We may hold an earlier version that was readable, and that must go.
		p, err = onlyParagraph(keyLines(text))
	}
	if err != nil {
		return Mirrored{}, err
	}
	if p.Object != nil && !p.Object.Has(schema.AttrSource) {
		p.Object.Set(schema.AttrSource, string(source))
	}
	change, err := admitMirrored(p, source)
	change.Object = nil
	return change, err
}

// keyLines keeps the lines that can say which object a text is.
func keyLines(text string) string {
	var kept strings.Builder
	for line := range strings.Lines(text) {
		name, _, _ := strings.Cut(line, ":")
		attr := schema.AttrName(strings.ToLower(name))
		if kept.Len() == 0 || attr == schema.AttrOrigin || attr == schema.AttrNicHdl || attr == schema.AttrSource {
			kept.WriteString(line)
		}
	}
	return kept.String()
}

func onlyParagraph(text string) (schema.Paragraph, error) {
	switch paragraphs := schema.ReadText(text, schema.Dump, 1); len(paragraphs) {
	case 0:
		return schema.Paragraph{}, errors.New("the object is empty")
	case 1:
		return paragraphs[0], nil
	default:
		name := firstLine(paragraphs[0])
		return schema.Paragraph{}, fmt.Errorf("%s: there is an empty line inside the object", name)
	}
}

// ApplyMirrored commits the changes, in order, together with the position that they lead to.
// It returns the deletions that matched no object.
func (t Target) ApplyMirrored(
	ctx context.Context, source value.Source, changes []Mirrored, to store.Position,
) (unmatched []schema.ID, err error) {
	err = t.Objects.Write(ctx, func(tx *objects.Tx) error {
		for _, c := range changes {
			matched, err := t.applyMirrored(tx, source, c)
			if err != nil {
				return err
			}
			if !matched {
				unmatched = append(unmatched, c.ID)
			}
		}
		return store.MirrorPosition.Save(tx.Tx, source, to)
	})
	if err != nil {
		return nil, err
	}
	return unmatched, nil
}

// applyMirrored applies one change. It reports false for a deletion that matches no object.
func (t Target) applyMirrored(tx *objects.Tx, source value.Source, c Mirrored) (matched bool, err error) {
	ids := []schema.ID{c.ID}
	if c.Object == nil {
		ids, err = storedAs(tx.View, source, c.ID)
		if err != nil {
			return false, err
		}
	}
	for _, id := range ids {
		change := store.Change{Source: source, ID: id, Object: c.Object, NoHistory: true, At: t.Settings.Now()}
		if _, err := tx.Apply(change); err != nil {
			return false, err
		}
	}
	return len(ids) > 0, nil
}
