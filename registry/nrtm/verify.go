package nrtm

import (
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"strconv"
	"syscall"
	"time"
)

// hashInterval is how often the published files are read again, besides at each start.
const hashInterval = time.Hour

// isIntact reports whether the file exists and has the size. Unless hash is empty, it must have that SHA-256 too.
func isIntact(path string, size int64, hash string) (bool, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	if info.Size() != size || hash == "" {
		return info.Size() == size, nil
	}

	f, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer f.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, f)
	if errors.Is(err, syscall.EIO) {
		return false, nil // a bad sector
	}
	return hex.EncodeToString(sum.Sum(nil)) == hash, err
}

// checkFiles ends the session if a file is lost or damaged, since a published name cannot be used again.
// It removes a damaged file, so that no mirror or cache gets it under a hash that it does not have.
func (pub *publication) checkFiles() error {
	now := pub.publisher.reg.Now()
	byHash := elapsed(pub.hashed, now, hashInterval)
	for _, f := range pub.session.files() {
		hash := ""
		if byHash {
			hash = f.Hash
		}
		intact, err := isIntact(pub.path(f.URL), f.Size, hash)
		if err != nil {
			return err
		}
		if intact {
			continue
		}
		pub.endReason = f.URL + " is lost or damaged"
		if err := removeExisting(pub.path(f.URL)); err != nil {
			return err
		}
	}
	if byHash {
		pub.hashed = now
	}
	return nil
}

// checkFiles reports whether the dump and its serial file are as they were written. It removes one that is damaged.
func (d *dump) checkFiles(last exportState) (bool, error) {
	now := d.publisher.reg.Now()
	hash := ""
	if elapsed(d.hashed, now, hashInterval) {
		hash = last.Hash
	}
	intact, err := isIntact(d.dumpPath(), last.Size, hash)
	if err != nil {
		return false, err
	}
	// Format 1 kept no hash.
	if !intact || last.Hash == "" {
		// A whole dump is served until it is replaced. It may be newer than its record, or come from "export".
		if isWholeGzip(d.dumpPath()) {
			return false, nil
		}
		return false, removeExisting(d.serialPath(), d.dumpPath())
	}
	if hash != "" {
		d.hashed = now
	}

	serial, err := os.ReadFile(d.serialPath())
	if err != nil || string(serial) != strconv.FormatInt(int64(last.Serial), 10) {
		return false, removeExisting(d.serialPath())
	}
	return true, nil
}

// isWholeGzip reports whether the file unpacks to its end, with the checksum that gzip keeps.
func isWholeGzip(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	unpacked, err := gzip.NewReader(f)
	if err != nil {
		return false
	}
	_, err = io.Copy(io.Discard, unpacked)
	return err == nil
}
