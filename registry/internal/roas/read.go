package roas

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"routebook/registry/internal/durable"
	"routebook/registry/internal/fetch"
	"routebook/registry/rpki"
)

var (
	roaLimits   = fetch.Limits{Time: 10 * time.Minute, Bytes: 2 << 30}
	slurmLimits = fetch.Limits{Time: time.Minute, Bytes: 32 << 20}
)

// allowing returns the limits with the kinds of URL that the operator allows.
func (f *Feed) allowing(limits fetch.Limits) fetch.Limits {
	limits.AllowInsecure = f.settings.RPKI.AllowInsecure
	return limits
}

// inputDigest identifies the bytes of a ROA file and a SLURM file together.
type inputDigest [sha256.Size]byte

// readerVersion is part of an inputDigest. It rises when a release reads more from
// the files than the last one saved, so that files which have not changed are read again.
const readerVersion = 2

// slurmFile is the zero value if none is configured.
type slurmFile struct {
	text       []byte
	exceptions *rpki.SLURM
}

func (f *Feed) readSLURM(ctx context.Context) (slurmFile, error) {
	if f.settings.RPKI.SLURM == nil {
		return slurmFile{}, nil
	}
	text, err := fetch.Bytes(ctx, f.settings.RPKI.SLURM, f.allowing(slurmLimits))
	if err != nil {
		return slurmFile{}, err
	}
	exceptions, err := rpki.ParseSLURM(text)
	return slurmFile{text: text, exceptions: exceptions}, err
}

// readROAs returns no table if the files are those in force. Parsing takes far more
// time and memory than hashing, so it reads the ROA file twice: to hash it, then to parse it.
func (f *Feed) readROAs(ctx context.Context, slurm slurmFile) (*rpki.Table, inputDigest, error) {
	file, err := f.openROAFile(ctx)
	if err != nil {
		return nil, inputDigest{}, err
	}
	defer file.Close()

	inputs, err := hashInputs(slurm, file.reopen, func(body io.Reader) error {
		_, err := io.Copy(io.Discard, body)
		return err
	})
	if err != nil || inputs == f.inputs {
		return nil, inputs, err
	}
	var table *rpki.Table
	// It is hashed again, since a local file may have changed in between.
	inputs, err = hashInputs(slurm, file.reopen, func(body io.Reader) error {
		body, err := fetch.Unpack(body, roaLimits.Bytes)
		if err != nil {
			return err
		}
		table, err = rpki.Read(body, slurm.exceptions, f.inForce().Len())
		return err
	})
	return table, inputs, err
}

// roaFile can be read more than once. Close frees the copy of a download.
type roaFile struct {
	reopen func() (io.ReadCloser, error)
	io.Closer
}

// openROAFile downloads the ROA file into a scratch file, unless it is local.
func (f *Feed) openROAFile(ctx context.Context) (roaFile, error) {
	open := func() (io.ReadCloser, error) { return fetch.Open(ctx, f.settings.RPKI.ROAs, f.allowing(roaLimits)) }
	if f.settings.RPKI.ROAs.Scheme == "file" {
		return roaFile{reopen: open, Closer: io.NopCloser(nil)}, nil
	}
	body, err := open()
	if err != nil {
		return roaFile{}, err
	}
	defer body.Close()
	scratch, err := durable.Scratch(filepath.Dir(f.savedPath()))
	if err != nil {
		return roaFile{}, err
	}
	size, err := io.Copy(scratch, body)
	if err != nil {
		_ = scratch.Close() // the download's error is the one to report
		return roaFile{}, err
	}
	reopen := func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(scratch, 0, size)), nil }
	return roaFile{reopen: reopen, Closer: scratch}, nil
}

// hashInputs opens the ROA file and gives it to read, which must take all of it.
func hashInputs(slurm slurmFile, open func() (io.ReadCloser, error), read func(io.Reader) error) (inputDigest, error) {
	body, err := open()
	if err != nil {
		return inputDigest{}, err
	}
	defer body.Close()
	h := sha256.New()
	fmt.Fprintf(h, "%d %x", readerVersion, sha256.Sum256(slurm.text))
	err = read(io.TeeReader(body, h))
	return inputDigest(h.Sum(nil)), err
}
