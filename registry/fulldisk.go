package registry

import "routebook/registry/internal/store"

// unlessDiskIsFull returns the error of a step of the start that can wait. If the
// disk is full it only logs it, since a server must answer queries all the same.
func (r *Registry) unlessDiskIsFull(step string, err error) error {
	if r.mode != Serving || !store.IsDiskFull(err) {
		return err
	}
	r.settings.Log.Error("the disk is full, so a step of the start is left for later", "step", step, "error", err)
	return nil
}
