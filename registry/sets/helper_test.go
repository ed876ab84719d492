package sets

import (
	"fmt"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// object reads an object whose attributes are split by newlines or "; ". Its source is TEST unless it says otherwise.
func object(text string) Change {
	o, err := schema.Parse(strings.ReplaceAll(text, "; ", "\n") + "\n")
	if err != nil {
		panic(fmt.Errorf("%q: %w", text, err))
	}
	id, err := o.ID()
	if err != nil {
		panic(fmt.Errorf("%q: %w", text, err))
	}
	c := Change{Source: o.Source(), ID: id, Object: o}
	if c.Source == "" {
		c.Source = "TEST"
	}
	return c
}

func objects(texts ...string) []Change {
	changes := make([]Change, len(texts))
	for i, text := range texts {
		changes[i] = object(text)
	}
	return changes
}

func deletion(text string) Change {
	c := object(text)
	c.Object = nil
	return c
}

func indexOf(texts ...string) *Index {
	x := NewIndex()
	x.Apply(objects(texts...))
	return x
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func ref(s string) Ref { return must(ParseRef(s)) }

func from(sources ...value.Source) Options { return Options{Sources: sources} }

// answer returns what an Append method gave, or its error.
func answer(b []byte, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	return string(b)
}
