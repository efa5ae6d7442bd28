throw new Error("broke on import");
