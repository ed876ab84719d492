package objects

import (
	"slices"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Unloaded returns the sources that take no submissions and have never been filled. A source leaves the
// list only once the set index has its objects. The list is empty until BuildIndex, and must not be changed.
func (w *Writer) Unloaded() []value.Source {
	if names := w.unloaded.Load(); names != nil {
		return *names
	}
	return nil
}

func (w *Writer) readUnloaded(v *store.View) error {
	var names []value.Source
	for _, source := range w.settings.Sources {
		loaded, err := v.HasLoaded(source.Name)
		if err != nil {
			return err
		}
		if !loaded && !source.Authoritative {
			names = append(names, source.Name)
		}
	}
	w.unloaded.Store(&names)
	return nil
}

// markLoaded is called only by the store's writer.
func (w *Writer) markLoaded(source value.Source) {
	isSource := func(name value.Source) bool { return name == source }
	names := slices.DeleteFunc(slices.Clone(w.Unloaded()), isSource)
	w.unloaded.Store(&names)
}
