// The dashboard's entry point: which view answers to which address.

import { offerToForgetKey } from "./api/key.js";
import { modelView } from "./models/model-view.js";
import { trainView } from "./models/train-view.js";
import { overviewView } from "./overview/overview-view.js";
import { riskView } from "./risk/risk-view.js";
import { startRouter } from "./router.js";
import { seriesView } from "./series/series-view.js";
import { studiesView } from "./studies/list-view.js";
import { studyView } from "./studies/result-view.js";
import { startStudyView } from "./studies/start-view.js";
import { acceptDrops } from "./uploads/file-picker.js";
import { importView } from "./uploads/import-view.js";
import { uploadView } from "./uploads/upload-view.js";

offerToForgetKey(document.querySelector("#forget-key"));
acceptDrops(document.body);
startRouter([
  { path: "", view: overviewView, section: "series" },
  { path: "upload", view: uploadView, section: "series" },
  { path: "import", view: importView, section: "series" },
  { path: "series/:name", view: seriesView, section: "series" },
  { path: "series/:name/train", view: trainView, section: "series" },
  { path: "models/:id", view: modelView, section: "series" },
  { path: "risk", view: riskView, section: "risk" },
  { path: "studies", view: studiesView, section: "studies" },
  { path: "studies/new/:kind", view: startStudyView, section: "studies" },
  { path: "studies/:id", view: studyView, section: "studies" },
]);
