package load

import (
	"errors"
	"fmt"
	"slices"

	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// admit brings a paragraph of another registry's data into the form that is stored, or says why it must be skipped.
func admit(p schema.Paragraph, source value.Source) (schema.ID, error) {
	id, _, err := admitWithWarnings(p, source)
	return id, err
}

// admitWithWarnings is admit, and also says what was changed or may have been misread.
func admitWithWarnings(p schema.Paragraph, source value.Source) (schema.ID, []schema.Problem, error) {
	for _, problem := range p.Problems {
		if problem.Severity == schema.Error || p.Object == nil {
			return schema.ID{}, nil, asError(problem)
		}
	}
	if p.Object == nil {
		return schema.ID{}, nil, errors.New("this is not an object")
	}
	id, warnings, err := schema.Admit(p.Object)
	switch {
	case err != nil:
	case p.Object.Source() != source:
		err = fmt.Errorf("its source is %s, not %s", value.Quote(string(p.Object.Source())), source)
	case schema.TooLargeToPublish(p.Object, 0):
		err = fmt.Errorf("it is too large: as it is published, with masked hashes, it would pass %d MiB",
			schema.MaxObjectBytes>>20)
	}
	return id, slices.Concat(p.Problems, warnings), err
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
