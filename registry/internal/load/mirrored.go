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
}

// ReadMirrored reads an upstream's new version of an object as leniently as an import does.
func ReadMirrored(source value.Source, text string) (Mirrored, error) {
	p, err := onlyParagraph(text)
	if err != nil {
		return Mirrored{}, err
	}
	id, err := admit(p, source)
	if err != nil {
		return Mirrored{}, fmt.Errorf("%s: %w", firstLine(p), err)
	}
	return Mirrored{ID: id, Object: p.Object}, nil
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
	id, err := admit(p, source)
	if err != nil {
		return Mirrored{}, fmt.Errorf("%s: %w", firstLine(p), err)
	}
	return Mirrored{ID: id}, nil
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
func (t Target) ApplyMirrored(ctx context.Context, source value.Source, changes []Mirrored, to store.Position) error {
	return t.Objects.Write(ctx, func(tx *objects.Tx) error {
		now := t.Settings.Now()
		for _, c := range changes {
			change := store.Change{Source: source, ID: c.ID, Object: c.Object, NoHistory: true, At: now}
			if _, err := tx.Apply(change); err != nil {
				return err
			}
		}
		return store.MirrorPosition.Save(tx.Tx, source, to)
	})
}
