package registry

import (
	"context"
	"errors"
	"fmt"

	"routebook/registry/internal/load"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Loading objects that were accepted elsewhere.
type (
	// Loader replaces a source's objects, all or nothing. Give it objects
	// with ReadDump or Add, then call Commit, and always Close.
	Loader = load.Loader
	// LoadOptions describes a load of a whole source.
	LoadOptions = load.Options
	// Notice is a remark on one object of a load.
	Notice = load.Notice
	// Loaded sums up a load.
	Loaded = load.Loaded
	// Mirrored is one change made by a source's upstream.
	Mirrored = load.Mirrored
)

func (r *Registry) loadTarget() load.Target {
	return load.Target{Settings: r.settings, Store: r.store, Objects: r.objects, Walker: r.walker, ROAs: r.roas}
}

// NewLoader starts a load. The caller must Close it.
func (r *Registry) NewLoader(ctx context.Context, opts LoadOptions) (*Loader, error) {
	source, ok := r.Source(string(opts.Source))
	if !ok {
		return nil, fmt.Errorf("the source %s is not configured: add a [[source]] section for it", opts.Source)
	}
	if source.FromROAs {
		return nil, fmt.Errorf("the source %s is made from the ROAs, and can hold nothing else", source.Name)
	}
	if r.mode == Beside {
		return nil, errors.New("a load needs the registry to itself")
	}
	return load.New(ctx, r.loadTarget(), source, opts)
}

// ReadMirrored reads an upstream's new version of an object as leniently as an import does.
func ReadMirrored(source value.Source, text string) (Mirrored, error) {
	return load.ReadMirrored(source, text)
}

// ReadMirroredDeletion reads the object of an NRTMv3 DEL, which need hold no more than its key.
func ReadMirroredDeletion(source value.Source, text string) (Mirrored, error) {
	return load.ReadMirroredDeletion(source, text)
}

// ApplyMirrored commits the changes, in order, with the position that they lead to.
// It returns the deletions that matched no object. It is for the packages of this module.
func (r *Registry) ApplyMirrored(
	ctx context.Context, source value.Source, changes []Mirrored, to store.Position,
) (unmatched []schema.ID, err error) {
	if s, ok := r.Source(string(source)); !ok || s.Authoritative || s.FromROAs || r.mode == Beside {
		return nil, fmt.Errorf("the source %s cannot take changes from an upstream", source)
	}
	return r.loadTarget().ApplyMirrored(ctx, source, changes, to)
}

// WriteMirrorState runs a write that changes no object. It is for the packages of this module.
func (r *Registry) WriteMirrorState(ctx context.Context, write func(*store.Tx) error) error {
	return r.store.Write(ctx, write)
}

// Purge deletes the objects, history, journal and state of a source that is no longer
// configured, and returns how many objects it had. Its serial stays, so that it never goes back.
func (r *Registry) Purge(ctx context.Context, name value.Source) (objects int64, err error) {
	if _, configured := r.Source(string(name)); configured {
		return 0, fmt.Errorf("the source %s is configured: remove its [[source]] section first", name)
	}
	if r.mode == Beside {
		return 0, errors.New("a purge needs the registry to itself")
	}
	return r.objects.Purge(ctx, name)
}
