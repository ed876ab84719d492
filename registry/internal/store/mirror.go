package store

// Position is the point in its upstream's history that a source's objects stand at.
// It is written only in the transaction that writes those objects.
type Position struct {
	// Upstream is a digest of the settings that the objects were mirrored under. It is empty after an import.
	Upstream string `json:"upstream,omitempty"`
	// Serial is that of a dump or of NRTMv3. 0 means that it is not known.
	Serial  int64  `json:"serial,omitempty"`
	Session string `json:"session,omitempty"`
	Version int64  `json:"version,omitempty"`
	// Digest is that of the dumps that were loaded, if there is no serial to tell one from the next.
	Digest string `json:"digest,omitempty"`
}

// MirrorPosition keeps the Position of a source that is not authoritative.
const MirrorPosition StateKey[Position] = "mirror-position"
