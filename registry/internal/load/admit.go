package load

import (
	"errors"
	"fmt"

	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// admit brings a paragraph of another registry's data into the form that is stored, or says why it must be skipped.
func admit(p schema.Paragraph, source value.Source) (schema.ID, error) {
	for _, problem := range p.Problems {
		if problem.Severity == schema.Error || p.Object == nil {
			return schema.ID{}, asError(problem)
		}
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

func asError(p schema.Problem) error {
	if detail := p.Detail(); detail != "" {
		return fmt.Errorf("%s: %s", p.Text, detail)
	}
	return errors.New(p.Text)
}

// isTombstone reports whether the paragraph is what some registries leave in a dump in place of a
// deleted object. The reader returns that as no object, with a remark that is no error.
func isTombstone(p schema.Paragraph) bool {
	return p.Object == nil && len(p.Problems) > 0 && !schema.HasError(p.Problems)
}

// firstLine names a paragraph in a notice or an error.
func firstLine(p schema.Paragraph) string {
	if p.Object == nil {
		return wording.OneLine(p.Text)
	}
	return wording.OneLine(string(p.Object.Class()) + ": " + p.Object.Attrs[0].Value())
}
